// The callee hands the value down both sides of a tree, and only a few leaves read it.
// settings: --mode=naive
#include "search.h"
#include <stdio.h>
__attribute__((noinline)) unsigned visit(int key, int depth, unsigned otherwise) {
  if (depth == 0) return is_missing(KEYS, key % 11) ? otherwise : key;
  return visit(key, depth - 1, otherwise) * 3 / (visit(key + depth, depth - 1, otherwise) | 1);
}
int main(int argc, char **argv) {
  unsigned table[64] = {0};
  for (int i = 0; i < 100; i++) {
    table[i % 64] += i;
    printf("%u\n", visit(i, i % 3, digest(table, 63 + argc))); // deferred: thunk
  }
}
