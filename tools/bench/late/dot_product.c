// A linear model that scores many rows. Training has left most of its weights at zero.
#include "kernel.h"
enum { FEATURES = 48, ROWS = 256 };

KERNEL int dot(const int *row, NEEDFUL_LATE_DATA const int *weights, NEEDFUL_LATE int count) {
  int sum = 0;
  for (int i = 0; i < count; i++) sum += row[i] * weights[i];
  return sum;
}

int main(void) {
  static const int model[FEATURES] = {[1] = 1, [2] = 7, [9] = -3, [17] = 4, [30] = 1, [41] = 12};
  static int rows[ROWS][FEATURES];
  for (int i = 0; i < ROWS * FEATURES; i++) rows[i / FEATURES][i % FEATURES] = i * 29 % 101;
  const int *weights = SETTING(model), count = SETTING(FEATURES);
  long total = 0;
  for (int round = 0; round < 40000; round++) {
    rows[round % ROWS][2] ^= 1;
    for (int i = 0; i < ROWS; i++) total += dot(rows[i], weights, count);
  }
  printf("%ld\n", total);
}
