// A call that may set errno stays where it is. One that cannot may wait.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
__attribute__((noinline)) void maybe(int i, double value) {
  if (i % 20 == 5) printf("%.6f\n", value);
}
int main(void) {
  const char *numbers[] = {"1.5", "-20", "3e2"};
  for (int i = 0; i < 100; i++) {
    maybe(i, pow(i, 1.7)); // refused: `pow`, which may set errno // obstacle
    maybe(i, strtod(numbers[i % 3], NULL)); // refused: `strtod`, which may set errno
    maybe(i, cbrt(i) + atan(i)); // deferred: guard
  }
}
