// The value is needed only on the edge that goes round the branch's body.
#include <stdio.h>
__attribute__((noinline)) unsigned digest(unsigned x) {
  for (int j = 0; j < 100; j++) x = x * x + j;
  return x;
}
__attribute__((noinline)) unsigned name(int i) {
  unsigned id = digest(i); // deferred: sink
  if (i % 8) id = printf("known %d\n", i);
  return id;
}
int main(void) {
  for (int i = 0; i < 40; i++) printf("%u\n", name(i));
}
