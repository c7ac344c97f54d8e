// The callee writes through whichever of two pointers it chooses, and neither array's address is ever stored.
// So the test for its need is made early, and the work runs before that.
#include <stdio.h>
__attribute__((noinline)) void tally(unsigned *even, unsigned *odd, int i) {
  (i & 1 ? odd : even)[i % 64] += i;
}
int main(int argc, char **argv) {
  unsigned even[64] = {0}, odd[64] = {0};
  for (int i = 0; i < 200; i++) {
    unsigned sum = 1;
    for (int j = 0; j < 63 + argc; j++) sum = sum * 31 + even[j]; // deferred
    tally(even, odd, i);
    if (i % 10 == 0) printf("%u\n", sum);
  }
}
