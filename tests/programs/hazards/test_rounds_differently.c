// The caller could fold the callee's test to another answer than the callee computes.
// flags: -O2 -ffast-math
#include <stdio.h>
__attribute__((noinline)) void report(float total, float base, unsigned digest) {
  if (total - base != 1) printf("%u\n", digest);
}
__attribute__((noinline)) void step(float base, int n) {
  unsigned digest = n;
  for (int j = 0; j < n; j++) digest = digest * digest + j; // deferred: thunk
  report(base + 1, base, digest);
}
int main(int argc, char **argv) {
  for (int i = 0; i < 30; i++) step(argc << i, 90 + i);
}
