// The function may return between the two halves of the work, and the second half relies on that test.
// Both halves wait. LLVM 19 leaves an edge from the first straight to the result, so there the remark names the first.
#include <stdio.h>
__attribute__((noinline)) int check(const unsigned *table, int n, int i) {
  unsigned sum = i;
  for (int j = 0; j < n; j++) sum = sum * sum + j; // deferred: sink // LLVM 19 only
  if (!table) return -1;
  for (int j = 0; j < n; j++) sum = sum * 31 + table[j]; // deferred: sink // LLVM 22 only
  return i % 10 == 0 ? printf("%u\n", sum) : 0;
}
int main(int argc, char **argv) {
  unsigned table[64] = {1, 2, 3};
  int total = 0;
  for (int i = 0; i < 200; i++) total += check(i % 3 ? table : NULL, 63 + argc, i);
  printf("%d\n", total);
}
