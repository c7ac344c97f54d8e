// The flag gives up errno for the maths functions, and for those only.
// flags: -O2 -fno-math-errno
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
__attribute__((noinline)) void maybe(int i, double value) {
  if (i % 20 == 5) printf("%.6f\n", value);
}
int main(void) {
  const char *numbers[] = {"1.5", "-20", "3e2"};
  for (int i = 0; i < 100; i++) {
    maybe(i, erf(i / 50.0)); // deferred: guard
    maybe(i, strtod(numbers[i % 3], NULL)); // refused: may set errno
  }
}
