// A whole loop moves into the branch that prints its sum.
#include <stdio.h>
__attribute__((noinline)) void audit(const unsigned *table, int n, int i) {
  unsigned sum = 0;
  for (int j = 0; j < n; j++) sum = sum * 31 + table[j]; // deferred: sink
  if (i % 50 == 0) printf("%u\n", sum);
}
int main(int argc, char **argv) {
  unsigned table[64] = {0};
  for (int i = 0; i < 500; i++) {
    table[i % 64] += i;
    audit(table, i % 64 * argc, i);
  }
}
