// Conversions and fused operations round too, so they stay on their side of a change of rounding mode.
#include <fenv.h>
#include <stdio.h>
__attribute__((noinline)) float horner(const int *terms, int n, float x) {
  float sum = 0;
  for (int j = 0; j < n; j++) sum = sum * x + terms[j];
  return sum;
}
static const int terms[] = {16777217, 3, 5, 7, 33554435, 13, 17, 19, 23, 29};
int main(int argc, char **argv) {
  for (int i = 0; i < 20; i++) {
    fesetround(FE_UPWARD);
    float value = horner(terms, 9 + argc, i); // eager
    fesetround(FE_TONEAREST);
    if (i % 4 == 3) printf("%a\n", value);
  }
}
