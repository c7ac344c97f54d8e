// On one path the sum is taken before the table changes. The callee must be given that sum, not take another.
// settings: --mode=naive --strategies=thunk
#include <stdio.h>
static unsigned seen;
__attribute__((noinline)) void maybe(unsigned sum) {
  if (++seen % 3 == 0) printf("%u\n", sum);
}
__attribute__((noinline)) void step(unsigned *restrict table, int n, int i) {
  unsigned sum = 1;
  for (int j = 0; j < n; j++) sum = sum * 31 + table[j]; // deferred: thunk
  if (i % 4 == 0) table[i % n] += i;
  maybe(sum);
}
int main(int argc, char **argv) {
  unsigned table[64] = {0};
  for (int i = 0; i < 60; i++) step(table, 63 + argc, i);
}
