// The two states call each other in tail position, which takes no stack. At -O1 those calls are marked late,
// and a closure in the frame, whose address has been handed on, makes them ordinary calls.
// flags: -O1
#include <stdio.h>
static unsigned calls;
__attribute__((noinline)) static void sample(unsigned value) {
  calls = calls * 5 + 1;
  for (unsigned probe = calls; probe; probe >>= 8)
    if ((probe & 0xfffff) == 77) printf("%u\n", value);
}
static unsigned odd(unsigned left, unsigned state, int n);
__attribute__((noinline)) static unsigned even(unsigned left, unsigned state, int n) {
  if (left == 0) return state;
  unsigned digest = state;
  for (int i = 0; i < n; i++) digest = (digest ^ digest >> 5) * 33 + (digest >> 11) * 7 + (digest >> 17) * i + (digest ^ i) / 3; // refused: tail calls
  sample(digest);
  sample(digest);
  return odd(left - 1, state * 3 + 1, n);
}
__attribute__((noinline)) static unsigned odd(unsigned left, unsigned state, int n) {
  return left == 0 ? state : even(left - 1, state ^ left, n);
}
int main(int argc, char **argv) { printf("%u\n", even(2000000, 1, 9 + argc)); }
