// The guard is in the very function that it guards a call of. The checker must not chase it down the recursion.
// settings: --mode=naive
#include <stdio.h>

static unsigned level;

__attribute__((noinline)) static unsigned costly(unsigned seed) {
  for (int i = 0; i < 100; i++) seed = seed * 31 + (seed >> 7);
  return seed;
}

__attribute__((noinline)) static unsigned descend(unsigned depth, unsigned key, unsigned value) {
  if (depth == 0) return level > 1 ? value : 0;
  unsigned below = descend(depth - 1, key + 1, costly(key)); // deferred
  if (key % 6 == 2) printf("%u\n", value);
  return below + 1;
}

int main(int argc, char **argv) {
  for (unsigned key = 0; key < 20; key++) level = key % 3, printf("%u\n", descend(key % 4 + argc, key, key));
}
