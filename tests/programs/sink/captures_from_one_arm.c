// The work uses a result that only one arm has, and that has to be computed anyway.
#include <stdio.h>
__attribute__((noinline)) unsigned digest(unsigned x) {
  for (int j = 0; j < 100; j++) x = x * x + j;
  return x;
}
__attribute__((noinline)) void step(int i) {
  unsigned id = 7;
  if (i % 3 == 0) {
    int length = printf("step %d\n", i); // eager
    id = digest(length); // deferred: sink
  }
  putchar('.');
  if (i % 5 == 0) printf("%u\n", id);
}
int main(void) {
  for (int i = 0; i < 120; i++) step(i);
}
