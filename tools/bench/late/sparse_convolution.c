// An image filter whose mask, mostly zeros, comes from a settings file.
#include "kernel.h"
enum { SIDE = 256 };

KERNEL void convolve(const int *in, int *out, int side, NEEDFUL_LATE_DATA const int *mask, NEEDFUL_LATE int size) {
  for (int y = 0; y + size <= side; y++)
    for (int x = 0; x + size <= side; x++) {
      int sum = 0;
      for (int j = 0; j < size; j++)
        for (int i = 0; i < size; i++) sum += in[(y + j) * side + x + i] * mask[j * size + i];
      out[y * side + x] = sum;
    }
}

int main(void) {
  static const int mask[] = {0, 0, 1, 0, 0, 0, 0, 2, 0, 0, 1, 2, -12, 2, 1, 0, 0, 2, 0, 0, 0, 0, 1, 0, 0};
  static int in[SIDE * SIDE], out[SIDE * SIDE];
  for (int i = 0; i < SIDE * SIDE; i++) in[i] = i * 37 % 251;
  long sum = 0;
  for (int round = 0; round < 200; round++) {
    in[round * 3 + 2] += round;
    convolve(in, out, SIDE, SETTING(mask), SETTING(5));
    sum += out[round * 3] + out[round * 100];
  }
  printf("%ld\n", sum);
}
