// LLVM would inline each of these makers, and mix it up with its caller. The last callee takes a struct of floats.
// memcheck
#include <cstdio>
#include <cstring>
#include <string>
#include <vector>

static volatile int one = 1;

struct Leg {
  const char *to;
  int fare;
};

struct Quote {
  int price = 0;
  std::string summary;
};

static std::string summarise(const std::vector<Leg> &legs) {
  std::string text = "from home";
  for (const Leg &leg : legs) text.append(" > ").append(leg.to) += " [" + std::to_string(leg.fare) + "]";
  return text;
}

static Quote quote(const std::vector<Leg> &legs) {
  Quote quote;
  for (const Leg &leg : legs) quote.price += leg.fare;
  quote.summary = summarise(legs);
  return quote;
}

__attribute__((noinline)) void search(const std::vector<std::vector<Leg>> &routes, int budget) {
  for (const auto &legs : routes) {
    Quote found = quote(legs); // deferred
    if (found.price <= budget) puts(found.summary.c_str());
  }
}

static int median(const int *values) {
  int sorted[15];
  memcpy(sorted, values, sizeof sorted);
  for (int i = 1; i < 15; i++) {
    int value = sorted[i], place = i;
    for (; place > 0 && sorted[place - 1] > value; place--) sorted[place] = sorted[place - 1];
    sorted[place] = value;
  }
  return sorted[7];
}

__attribute__((noinline)) int repair(const int *history, int sample, int *repairs) {
  int fallback = median(history); // deferred
  if (sample >= 0) return sample;
  ++*repairs;
  return fallback;
}

struct Point {
  float x, y;
};

__attribute__((noinline)) void note(bool is_on, const std::string &text) {
  if (is_on) puts(text.c_str());
}

__attribute__((noinline)) void move(Point to, bool is_watched) {
  note(is_watched, "moved to " + std::to_string(to.x) + ", " + std::to_string(to.y)); // deferred
}

int main() {
  search({{{"Porto", 90}, {"Lyon", 40}}, {{"Cork", 20}}, {}}, 50 * one);
  int history[15] = {9, 3, 7, 1, 8, 2, 6, 4, 5, 15, 11, 13, 12, 14, 10}, repairs = 0;
  for (int i = -1; i < 2; i++) {
    printf("%d\n", repair(history, i * one, &repairs));
    move({1.5f * i, 2}, i == one);
  }
}
