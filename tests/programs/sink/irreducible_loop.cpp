// The work's loop has two ways in. C++ lets the compiler assume that it ends.
// settings: --mode=naive
#include <stdio.h>
__attribute__((noinline)) void walk(unsigned x, unsigned steps, int i) {
  if (x & 1) goto odd;
even:
  x = x * x + 7; // deferred: sink
  if (--steps == 0) goto done;
odd:
  x = x / 3 + steps;
  if (--steps != 0) goto even;
done:
  if (i % 7 == 0) printf("%u\n", x);
}
int main(void) {
  for (int i = 0; i < 200; i++) walk(i * 5, 1 + i % 11, i);
}
