// An array is filled under one rounding mode, and printed under another.
// flags: -O2 -lm
#include <fenv.h>
#include <stdio.h>

static volatile int one = 1;

__attribute__((noinline)) static void fill(double *table, int count, double whole) {
  for (int i = 0; i < count; i++) table[i] = whole / (i + 3);
}

__attribute__((noinline)) void show(const double *table) { printf("%a %a\n", table[0], table[4]); }

__attribute__((noinline)) void step(int count, double whole, int is_verbose) {
  double table[64];
  fill(table, count, whole); // eager
  fesetround(FE_UPWARD);
  if (is_verbose) show(table);
  fesetround(FE_TONEAREST);
}

int main(void) {
  step(60 * one, one, one);
  step(60 * one, one, !one);
}
