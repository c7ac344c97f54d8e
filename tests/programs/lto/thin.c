// The callees are in another file, and ThinLTO would not import them for its own sake.
// flags: -O2 -flto=thin
// with: library.c
#include "parts/library.h"
#include <stdio.h>
__attribute__((noinline)) static unsigned digest(unsigned x) {
  for (int j = 0; j < 400; j++) x = x * x % 1000003 + j;
  return x;
}
int main(int argc, char **argv) {
  static const int keys[] = {0, 1, 2, 3, 5, 6, -1};
  for (int i = 0; i < 60; i++) {
    verbosity = i % 7 * argc;
    log_at(6, "%u\n", digest(i)); // deferred: guard
    printf("%u\n", find_or(keys + argc, i % 7, digest(i + 1))); // deferred: thunk
    printf("%u\n", interpret(&"a?bcab"[i % 6], i, digest(i + 2))); // deferred: thunk
  }
  printf("%u\n", interpret("cab", argc, argc));
}
