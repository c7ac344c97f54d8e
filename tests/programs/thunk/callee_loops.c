// The callee may need the value on any turn of its loop, or on none.
// settings: --mode=naive
#include "search.h"
#include <stdio.h>
__attribute__((noinline)) void fill(unsigned *out, int first, int n, unsigned otherwise) {
  for (int j = 0; j < n; j++) out[j] = is_missing(KEYS, (first + j) % 11) ? otherwise : j;
}
int main(int argc, char **argv) {
  unsigned table[64] = {0};
  for (int i = 0; i < 100; i++) {
    table[i % 64] += i;
    unsigned out[6] = {0};
    fill(out, i, i % 7, digest(table, 63 + argc)); // deferred: thunk
    printf("%u %u %u\n", out[0], out[2], out[5]);
  }
}
