// On one path the callee changes the table, through a restrict pointer, and reads the sum afterwards.
// settings: --mode=naive
#include "search.h"
#include <stdio.h>
__attribute__((noinline)) unsigned insert(unsigned *restrict table, int key, unsigned sum) {
  if (!is_missing(KEYS, key)) return 0;
  table[key] += key;
  return is_missing(KEYS, key * 2) ? sum : 1;
}
int main(int argc, char **argv) {
  unsigned table[64] = {0};
  for (int i = 0; i < 100; i++) {
    table[i % 64] += i;
    printf("%u\n", insert(table, i % 11, digest(table, 63 + argc))); // deferred: thunk
  }
}
