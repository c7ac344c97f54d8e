// Two arguments wait, each for its own search.
#include "search.h"
#include <stdio.h>
__attribute__((noinline)) unsigned either(const int *keys, int key, unsigned first, unsigned second) {
  if (is_missing(keys, key)) return first;
  return is_missing(keys, key + 1) ? second : 0;
}
int main(int argc, char **argv) {
  unsigned table[64] = {0};
  for (int i = 0; i < 100; i++) {
    table[i % 64] += i;
    unsigned whole = digest(table, 63 + argc); // deferred: thunk
    unsigned half = digest(table, 31 + argc); // deferred: thunk
    printf("%u\n", either(KEYS, i % 11, whole, half));
  }
}
