// Once inlined, the consumer's arithmetic would be hoisted out of the loop and spilled at each level of the recursion.
#include <stdio.h>
#include <stdlib.h>
#define FOUR(X, i) X(i) X(i + 1) X(i + 2) X(i + 3)
#define SIXTEEN(X, i) FOUR(X, i) FOUR(X, i + 4) FOUR(X, i + 8) FOUR(X, i + 12)
#define SHOW(i) printf("%ld\n", key * key * ((i) * 77 + 3) ^ key);
volatile long turns = 1;
void consume(int *block, int verbose, long key) {
  if (verbose) {
    SIXTEEN(SHOW, 0) SIXTEEN(SHOW, 16)
    printf("%d\n", block[key % 100]);
  }
  free(block);
}
__attribute__((noinline)) long descend(int depth, int verbose) {
  long sum = 1;
  for (long turn = 0, last = depth ? turns : 0; turn < last; turn++) {
    int *block = malloc(400); // eager
    if (!block) abort();
    for (int i = 0; i < 100; i++) block[i] = i * depth;
    consume(block, verbose, depth);
    sum += descend(depth - 1, verbose);
  }
  return sum;
}
int main(int argc, char **argv) { printf("%ld\n", descend(40000, argc > 5)); }
