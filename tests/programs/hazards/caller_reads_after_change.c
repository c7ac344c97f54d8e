// The caller uses the value again after the call, once its inputs have changed.
// So the test for its need is made early, and the work runs before that.
#include <stdio.h>
__attribute__((noinline)) void maybe(int i, unsigned v) { if (i % 101 == 0) printf("in %u\n", v); }
__attribute__((noinline)) void step(unsigned *a, int n, int i) {
  unsigned v = 1;
  for (int j = 0; j < n; j++) v = v * 31 + a[j]; // deferred
  maybe(i, v);
  a[i % n] += i;
  if (i % 103 == 0) printf("after %u\n", v);
}
int main(int argc, char **argv) {
  unsigned a[128] = {0};
  for (int i = 0; i < 3000; i++) step(a, 127 + (argc > 0), i);
}
