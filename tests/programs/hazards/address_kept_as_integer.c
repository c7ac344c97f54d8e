// The buffer is read through a tagged integer, by a function that is not handed it.
// memcheck
#include <stdint.h>
#include <stdio.h>
uintptr_t current;
int sum;
__attribute__((noinline)) void peek(void) { sum += ((const char *)(current & ~(uintptr_t)1))[5]; }
__attribute__((noinline)) void step(int i) {
  _Alignas(2) char text[32];
  snprintf(text, sizeof text, "step %d", i); // eager
  current = (uintptr_t)text | 1;
  peek();
  if (i == 77) puts(text);
}
int main(void) {
  for (int i = 0; i < 100; i++) step(i);
  printf("%d\n", sum);
}
