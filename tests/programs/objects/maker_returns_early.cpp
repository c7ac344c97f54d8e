// The need can be reached without any allocation, by the maker's early returns, so the work begins before those.
// memcheck
#include <algorithm>
#include <cstdio>
#include <optional>
#include <vector>
static int estimate(const std::vector<int> *fares, int limit) {
  if (!fares) return 1500;
  std::vector<int> similar;
  for (int fare : *fares)
    if (fare < limit) similar.push_back(fare);
  if (similar.empty()) return 1500;
  std::sort(similar.begin(), similar.end());
  return similar[similar.size() / 2];
}
[[gnu::noinline]] int invoice(const std::vector<int> *fares, int limit, std::optional<int> metered) {
  return metered.value_or(estimate(fares, limit)) + 75; // deferred: sink
}
int main() {
  std::vector<int> fares;
  for (int i = 0; i < 60; i++) fares.push_back(i * 977 % 2000);
  for (int i = 0; i < 24; i++)
    std::printf("%d\n", invoice(i % 5 ? &fares : nullptr, i * 90, i % 3 ? std::optional(i) : std::nullopt));
}
