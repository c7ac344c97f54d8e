// At -O0 nothing waits, whatever the mode.
// settings: --mode=naive
// flags: -O0
#include <stdio.h>
__attribute__((noinline)) unsigned digest(unsigned x) {
  for (int j = 0; j < 100; j++) x = x * x % 1000003 + j;
  return x;
}
int main(void) {
  for (int i = 0; i < 100; i++) {
    unsigned value = digest(i); // eager
    if (i % 20 == 0) printf("%u\n", value);
  }
}
