// The two pointers differ in every iteration, but the loop as a whole reads through both, so it stays before the write.
#include <stdio.h>
static unsigned first[64], second[64];
__attribute__((noinline)) void step(int n, int i) {
  unsigned *front = first, *back = second, sum = 1;
#pragma nounroll
  for (int j = 0;; j++) {
    sum = sum * 31 + front[j]; // eager
    if (j == n) break;
    unsigned *was = front;
    front = back, back = was;
  }
  back[n - 1] += i;
  if (i % 10 == 0) printf("%u\n", sum);
}
int main(int argc, char **argv) {
  for (int i = 0; i < 100; i++) step(40 + argc + i % 3, i);
}
