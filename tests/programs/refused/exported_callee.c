// In position-independent code the dynamic linker may bind an exported callee elsewhere, but not a hidden one.
// flags: -O2 -fPIC
#include <stdio.h>
__attribute__((noinline)) static unsigned digest(unsigned x) {
  for (int j = 0; j < 100; j++) x = x * x % 1000003 + j;
  return x;
}
__attribute__((noinline)) void exported(int i, unsigned value) {
  if (i % 20 == 0) printf("%u\n", value);
}
__attribute__((noinline, visibility("hidden"))) void hidden(int i, unsigned value) {
  if (i % 20 == 1) printf("%u\n", value);
}
int main(void) {
  for (int i = 0; i < 100; i++) {
    exported(i, digest(i)); // refused: may be replaced // obstacle
    hidden(i, digest(-i)); // deferred: guard
  }
}
