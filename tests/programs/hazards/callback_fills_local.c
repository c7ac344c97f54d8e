// A callback puts a pointer in the callee's local, and the callee writes through it.
#include <stdio.h>
int hits;
static void find(int **out) { *out = &hits; }
__attribute__((noinline)) void bump(void (*lookup)(int **)) { int *p; lookup(&p); *p += 1; }
__attribute__((noinline)) void step(int i) {
  char text[64];
  snprintf(text, sizeof text, "step %d", i); // deferred
  bump(find);
  if (i == 77) puts(text);
}
int main(void) {
  for (int i = 0; i < 100; i++) step(i);
  printf("%d\n", hits);
}
