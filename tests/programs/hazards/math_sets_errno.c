// log() sets errno, and the caller counts how often, whether or not the result is read.
// Holds under errors=exact only.
#include <errno.h>
#include <math.h>
#include <stdio.h>
__attribute__((noinline)) void maybe(int i, double v) { if (i % 100 == 5) printf("%.4f\n", v); }
__attribute__((noinline)) double sample(int i) { return i % 10 - 3; }
int main(void) {
  int failures = 0;
  for (int i = 0; i < 2000; i++) {
    errno = 0;
    maybe(i, log(sample(i)) + log(sample(i) + 1)); // eager
    failures += errno != 0;
  }
  printf("%d\n", failures);
}
