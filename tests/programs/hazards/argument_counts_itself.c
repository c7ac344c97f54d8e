// The function that computes the argument keeps a count, on one rare path only.
#include <stdio.h>
static int collisions;
__attribute__((noinline)) static unsigned digest(unsigned x) {
  for (int j = 0; j < 100; j++) { x = x * 1103515245 + 12345; if (x % 4099 == 0) collisions++; }
  return x;
}
__attribute__((noinline)) static void maybe(int i, unsigned v) { if (i % 211 == 0) printf("%u\n", v); }
int main(void) {
  for (int i = 0; i < 3000; i++) maybe(i, digest(i)); // eager
  printf("%d\n", collisions);
}
