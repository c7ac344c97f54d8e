// The callee needs neither argument on its own, but always one of the two.
#include <stdio.h>
__attribute__((noinline)) unsigned digest(unsigned x) {
  for (int j = 0; j < 100; j++) x = x * x % 1000003 + j;
  return x;
}
__attribute__((noinline)) void choose(int i, unsigned first, unsigned second) {
  if (i % 2) printf("first %u\n", first);
  else printf("second %u %d\n", second, i);
}
int main(void) {
  for (int i = 0; i < 50; i++) {
    unsigned both = digest(i); // refused: `choose` always needs it
    choose(i, both, both);
    choose(i, digest(-i), i); // deferred: guard
  }
}
