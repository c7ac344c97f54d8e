// The callee here seldom reads its argument, but the one that the linker chooses always does.
// with: strong_report.c
#include <stdio.h>
__attribute__((noinline)) unsigned digest(unsigned x) {
  for (int j = 0; j < 100; j++) x = x * x % 1000003 + j;
  return x;
}
__attribute__((weak)) void report(int i, unsigned value) {
  if (i % 20 == 0) printf("%u\n", value);
}
int main(void) {
  for (int i = 0; i < 50; i++) report(i, digest(i)); // refused: may be replaced // obstacle
}
