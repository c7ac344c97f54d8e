// The loop is unrolled whole, and its turns become the lanes of one vector. Under four branches each would be paid for.
#include <stdio.h>
#define ROUND(x) x = (x ^ x >> 5) * 0x9e3779b1u + 7;
#define FOUR(x) ROUND(x) ROUND(x) ROUND(x) ROUND(x)
__attribute__((noinline)) void mix(unsigned *restrict out, const unsigned *restrict in, const int *restrict on) {
#pragma clang loop unroll(full)
  for (int i = 0; i < 4; i++) {
    unsigned x = in[i];
    FOUR(x) FOUR(x) FOUR(x) FOUR(x) // refused: vectorised
    out[i] = on[i] ? x : 0;
  }
}
int main(int argc, char **argv) {
  unsigned in[4] = {1, 2, 3, argc}, out[4];
  mix(out, in, (int[]){1, 0, 1, argc});
  printf("%u %u\n", out[0], out[3]);
}
