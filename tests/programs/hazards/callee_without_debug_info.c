// Work with debug info moves into a callee that has none, and the other way round.
// settings: --mode=naive --strategies=thunk
#include <stdio.h>
__attribute__((noinline)) unsigned digest(unsigned x) {
  for (int j = 0; j < 100; j++) x = x * x + j;
  return x;
}
__attribute__((noinline, nodebug)) void bare(int i, unsigned value) {
  if (i % 20 == 0) printf("%u\n", value);
}
__attribute__((noinline)) void described(int i, unsigned value) {
  if (i % 20 == 1) printf("%u\n", value);
}
__attribute__((noinline, nodebug)) void from_bare(int i) { described(i, digest(i)); }
int main(void) {
  for (int i = 0; i < 100; i++) {
    bare(i, digest(i)); // deferred: thunk
    from_bare(i);
  }
}
