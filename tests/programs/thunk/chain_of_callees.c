// The value is only passed on, twice, before anything reads it.
#include "search.h"
#include <stdio.h>
static int lookups;
__attribute__((noinline)) unsigned find_or(const int *keys, int key, unsigned otherwise) {
  return is_missing(keys, key) ? otherwise : key;
}
__attribute__((noinline)) unsigned counted(const int *keys, int key, unsigned otherwise) {
  lookups++;
  return find_or(keys, key, otherwise) + 1;
}
__attribute__((noinline)) unsigned wrapped(int key, unsigned otherwise) { return counted(KEYS, key % 11, otherwise) * 2; }
int main(int argc, char **argv) {
  unsigned table[64] = {0};
  for (int i = 0; i < 100; i++) {
    table[i % 64] += i;
    printf("%u\n", wrapped(i, digest(table, 63 + argc))); // deferred: thunk
  }
  printf("%d\n", lookups);
}
