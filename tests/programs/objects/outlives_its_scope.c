// The array is out of scope, and its stack space in other use, by the time that its sum is printed.
// So its filling waits too, and it keeps its space for that long.
#include <stdio.h>
__attribute__((noinline)) void fill(unsigned *table, int n, int seed) {
  for (int j = 0; j < n; j++) table[j] = seed * j;
}
__attribute__((noinline)) unsigned digest(const unsigned *table, int n) {
  unsigned sum = 1;
  for (int j = 0; j < n; j++) sum = sum * 31 + table[j];
  return sum;
}
int main(int argc, char **argv) {
  for (int i = 0; i < 100; i++) {
    unsigned sum;
    {
      unsigned first[64];
      fill(first, 63 + argc, i); // deferred: sink
      sum = digest(first, 63 + argc);
    }
    unsigned second[64];
    fill(second, 63 + argc, -i);
    if (second[1] % 8 == 0) printf("%u\n", sum);
  }
}
