// The caller may need the value after the callee has, so they share a memo.
// settings: --mode=naive
#include "search.h"
#include <stdio.h>
__attribute__((noinline)) unsigned find_or(const int *keys, int key, unsigned otherwise) {
  return is_missing(keys, key) ? otherwise : key;
}
int main(int argc, char **argv) {
  unsigned table[64] = {0};
  for (int i = 0; i < 100; i++) {
    table[i % 64] += i;
    unsigned sum = digest(table, 63 + argc); // deferred: thunk
    unsigned found = find_or(KEYS, i % 11, sum);
    if (i % 4 == 0) printf("sum %u\n", sum);
    printf("%u\n", found);
  }
}
