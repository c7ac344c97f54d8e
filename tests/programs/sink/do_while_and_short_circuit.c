// The loop's body depends on its latch, and one step on two tests, the second of which is safe only after the first.
#include <stdio.h>
__attribute__((noinline)) void digits(const unsigned *weight, unsigned n, int i) {
  unsigned score = 0;
  do {
    if (weight && weight[n % 10] > 2) score = score * 3 + n; // deferred: sink
    n /= 10;
  } while (n);
  if (i % 9 == 0) printf("%u\n", score);
}
int main(void) {
  static const unsigned weight[] = {3, 1, 4, 1, 5, 9, 2, 6, 5, 3};
  for (int i = 0; i < 300; i++) digits(i % 2 ? weight : NULL, i * i * i, i);
}
