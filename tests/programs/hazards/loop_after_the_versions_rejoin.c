// The loop follows the last place where the array may be needed, so it runs in the original alone.
// settings: --mode=naive
#include <stdio.h>
__attribute__((noinline)) void show(const unsigned *values, unsigned k) { printf("%u\n", values[k & 7]); }
__attribute__((noinline)) unsigned step(unsigned k) {
  unsigned values[8] = {k, 1, 2}; // deferred
  unsigned d = 3;
  if (k & 2) show(values, k);
  else for (unsigned i = 0; i < (k & 21); i++) d = d * d + 33;
  return d;
}
int main(void) {
  for (unsigned k = 0; k < 64; k++) printf("%u\n", step(k));
}
