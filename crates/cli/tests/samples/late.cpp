// Late parameters of each kind, on each kind of function.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <needful.h>
#include <stdexcept>
#include <vector>

struct Grid {
  std::vector<int> cells = std::vector<int>(100, 3);
  int at(int index, NEEDFUL_LATE int width) const { return cells[index / width * 10 + index % width] + index / width; }
};

template <typename T> inline T scaled(T value, NEEDFUL_LATE T by, NEEDFUL_LATE bool negate) {
  return negate ? -(value * by) : value * by;
}

struct Pair { long low, high; };
static Pair extremes(const long *all, NEEDFUL_LATE int count) {
  auto [low, high] = std::minmax_element(all, all + count);
  return {*low, *high};
}

struct Large { long words[5]; };
Large widen(signed char small, NEEDFUL_LATE short more) { return {{small, more, small * more, small / more, 1}}; }
long by_value(Large large, NEEDFUL_LATE int which) { return large.words[which]++ + large.words[which]; }

struct Span { const float *data; long size; };
float span_sum(float x, NEEDFUL_LATE_DATA Span span) {
  for (long i = 0; i < span.size; i++)
    if (span.data[i] != 0) x = std::floor(x * span.data[i]) + std::sqrt(span.data[i]);
  return x;
}

thread_local int calls;
void crowded(long a, long b, long c, long d, long e, long f, int g, char h, double x, NEEDFUL_LATE int k) {
  std::printf("%ld %ld %ld %ld %ld %ld %d %d %.1f %d\n", a * k, b, c, d, e, f, g, h, x * k, ++calls);
}

unsigned long power(unsigned long base, NEEDFUL_LATE unsigned exponent, NEEDFUL_LATE unsigned long modulus) {
  if (exponent == 0) return 1;
  return (unsigned __int128)base * power(base, exponent - 1, modulus) % modulus;
}

__attribute__((noinline)) void complain(long value) { if (value > 20) throw std::range_error("too large"); }
__attribute__((noinline)) long guarded(long a, long b, NEEDFUL_LATE long k) {
  long c = a * k, d = b + k, e = a ^ b;
  complain(c);
  complain(d);
  return c * d + e * a - b;
}

int main(int argc, char **) {
  static const long all[] = {4, -2, 9, 7};
  static const float factors[] = {2.5f, 0, 4};
  for (long i = argc; i < 9; i++) {
    Pair pair = extremes(all, 4);
    Large large = widen(-100 + i, -7);
    std::printf("%d %d %.2f %ld %ld\n", Grid().at(i * 5, 7), scaled<int>(i, 6, true), scaled(i / 4., 1., false), pair.low, pair.high);
    std::printf("%ld %ld %.2f %lu\n", by_value(large, 3), large.words[3], span_sum(i, {factors, 3}), power(i << 40, 5, -59));
    crowded(i, 2, 3, 4, 5, 6, -7, -8, 9, 3);
    try {
      std::printf("%ld\n", guarded(i, 2 * i, 4));
    } catch (const std::range_error &error) {
      std::printf("%s at %ld, %ld and %ld\n", error.what(), i, pair.high, large.words[2]);
    }
  }
}
