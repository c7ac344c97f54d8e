// The default is needed only when the search fails. One caller has it at hand, and keeps the original callee.
#include "search.h"
#include <stdio.h>
__attribute__((noinline)) unsigned find_or(const int *keys, int key, unsigned otherwise) {
  return is_missing(keys, key) ? otherwise : key;
}
int main(int argc, char **argv) {
  unsigned table[64] = {0};
  for (int i = 0; i < 100; i++) {
    table[i % 64] += i;
    printf("%u\n", find_or(KEYS, i % 11, digest(table, 63 + argc))); // deferred: thunk
    printf("%u\n", find_or(KEYS, i % 11, argc)); // eager
  }
}
