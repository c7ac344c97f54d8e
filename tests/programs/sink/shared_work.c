// One loop makes two values, which different branches need.
#include <stdio.h>
__attribute__((noinline)) unsigned pick(const unsigned *table, int n, int i, unsigned *restrict out) {
  unsigned sum = 0, hash = 1;
  for (int j = 0; j < n; j++) sum += table[j], hash = hash * 31 + sum; // deferred: sink
  if (i % 6 == 0) *out = sum;
  if (i % 10 == 0) return printf("%u\n", hash);
  return 0;
}
int main(int argc, char **argv) {
  unsigned table[64] = {0}, last = 0;
  for (int i = 0; i < 200; i++) {
    table[i % 64] += last + i;
    pick(table, 63 + argc, i, &last);
  }
  printf("%u\n", last);
}
