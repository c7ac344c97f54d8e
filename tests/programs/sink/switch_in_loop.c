// The work is a small interpreter: a switch in a loop with two exits.
#include <stdio.h>
__attribute__((noinline)) void trace(const char *code, unsigned x, int i) {
  for (; *code && x != 77; code++) { // deferred: sink
    switch (*code) {
    case '+': x += 3; break;
    case '*': x *= x; break;
    case '/': x /= 7; break;
    case '%': x %= 1000; break;
    default: x ^= x >> 5;
    }
  }
  if (i % 7 == 0) printf("%u\n", x);
}
int main(void) {
  for (int i = 0; i < 300; i++) trace(&"+*/?%+**%/+"[i % 12], i, i);
}
