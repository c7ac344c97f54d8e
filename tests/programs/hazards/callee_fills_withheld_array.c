// The callee needs its two arrays only if its loop runs. It then writes one, so the call is not dead without them.
#include <stdio.h>
__attribute__((noinline)) void fill(unsigned *out, int n, const unsigned *table) {
  for (int j = 0; j < n; j++) out[j] = table[j];
}
int main(void) {
  unsigned table[64] = {0}; // eager
  for (int i = 0; i < 100; i++) {
    table[i % 64] += i;
    unsigned out[6] = {0};
    fill(out, i % 7, table);
    printf("%u %u %u\n", out[0], out[2], out[5]);
  }
}
