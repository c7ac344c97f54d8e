// The smallest case: a multiplication by what turns out to be 1. It saves less than finding its version costs.
#include "kernel.h"

KERNEL int mul_add(int x, int y, NEEDFUL_LATE int a) { return x * a + y; }

int main(void) {
  int a = SETTING(1), sum = 0;
  for (int i = 0; i < 30000000; i++) sum = mul_add(i & 255, sum, a) & 0xffffff;
  printf("%d\n", sum);
}
