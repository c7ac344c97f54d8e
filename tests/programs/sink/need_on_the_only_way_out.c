// Every way out of the loop passes the need, but most turns do not.
#include <stdio.h>

__attribute__((noinline)) static unsigned digest(unsigned seed) {
  for (int i = 0; i < 200; i++) seed = seed * 31 % 1000003 + i;
  return seed;
}
__attribute__((noinline)) static int next_event(void) {
  static int events;
  return ++events;
}
int main(void) {
  for (;;) {
    int event = next_event();
    unsigned mark = digest(event); // deferred: sink
    if (next_event() % 100) continue;
    printf("%u\n", mark);
    if (event > 500) break;
  }
}
