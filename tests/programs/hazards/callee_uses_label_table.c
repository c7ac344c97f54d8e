// The callee jumps through a static table of its own labels, so a plain copy of it is wrong.
#include <stdio.h>
__attribute__((noinline)) static unsigned run(int op, unsigned x, unsigned rare) {
  static void *const table[] = {&&add, &&twice, &&use};
  goto *table[op];
add: return x + 1; // obstacle
twice: return x * 2;
use: return x ^ rare;
}
int main(void) {
  unsigned x = 1;
  for (int i = 0; i < 3000; i++) {
    unsigned v = i;
    for (int j = 0; j < 80; j++) v = v * v + j; // refused: addresses of its labels
    x = run(i % 90 == 0 ? 2 : i & 1, x, v);
    if (i % 300 == 0) printf("%u\n", x);
  }
}
