// LLVM makes one loop for each value of the flag. In one of them nothing reads the counts.
// flags: -O3
#include <stdio.h>
#include <string.h>
static unsigned rows[8][40], sizes[8];
__attribute__((noinline)) void survey(unsigned long *sum, unsigned first, int is_wanted) {
  unsigned counts[16];
  for (unsigned row = first; row < 8; row++) {
    memset(counts, 0, sizeof counts); // deferred
    for (unsigned i = 0; i < sizes[row]; i++) counts[rows[row][i] % 16]++;
    if (is_wanted) *sum += counts[3] * 7 + counts[11];
  }
}
int main(void) {
  unsigned long sum = 0;
  for (unsigned i = 0; i < 320; i++) rows[i / 40][i % 40] = i * 2654435761u >> 9, sizes[i / 40] = i % 41;
  for (unsigned turn = 0; turn < 30; turn++) survey(&sum, turn % 5, turn % 7 == 0);
  printf("%lu\n", sum);
}
