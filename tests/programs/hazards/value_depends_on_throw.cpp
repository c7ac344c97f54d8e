// The value depends on whether a call threw, and what that call read is changed afterwards.
#include <cstdio>
static unsigned limit = 3;
[[gnu::noinline]] unsigned digest(unsigned x) {
  for (int j = 0; j < 100; j++) x = x * x + j;
  return x;
}
[[gnu::noinline]] void require(unsigned i) {
  if (i % 7 > limit) throw 1;
}
[[gnu::noinline]] void step(unsigned i) {
  unsigned value;
  try {
    require(i);
    value = digest(i); // eager
  } catch (int) {
    value = 1;
    limit ^= 1;
  }
  if (i % 5 == 0) std::printf("%u\n", value);
}
int main() {
  for (unsigned i = 0; i < 100; i++) step(i);
}
