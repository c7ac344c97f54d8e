// The callee changes the table, two calls down, before it reads the sum.
#include <stdio.h>
static int table[256];
__attribute__((noinline)) static void bump(int i) { table[i & 255] += 3; }
__attribute__((noinline)) static void touch(int i) { bump(i * 7); }
__attribute__((noinline)) static void note(int i, long sum) {
  touch(i);
  if (i % 97 == 0) printf("%d %ld\n", i, sum);
}
int main(void) {
  for (int i = 0; i < 2000; i++) {
    long sum = 0;
    for (int j = 0; j < 256; j++) sum += table[j] * (long)(j + 1); // deferred: guard
    note(i, sum);
  }
}
