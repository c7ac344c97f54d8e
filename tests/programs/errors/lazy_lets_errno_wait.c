// Under errors=lazy, errno is set when the value is needed, or never.
// settings: --errors=lazy
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
__attribute__((noinline)) void maybe(int i, double value) {
  if (i % 20 == 5) printf("%.6f\n", value);
}
int main(void) {
  const char *numbers[] = {"1.5", "-20", "3e2"};
  for (int i = 0; i < 100; i++) {
    maybe(i, pow(i, 1.7)); // deferred: guard
    maybe(i, strtod(numbers[i % 3], NULL)); // deferred: guard
  }
}
