// Two functions call each other a few million times in constant stack. A thunk would keep each frame alive.
// settings: --strategies=thunk
#include <stdio.h>
unsigned ping(long left, unsigned hint);
__attribute__((noinline)) unsigned digest(unsigned x) {
  for (int j = 0; j < 10; j++) x = x * x % 1000003 + j;
  return x;
}
__attribute__((noinline)) unsigned pong(long left, unsigned hint) {
  return left == 0 ? hint : ping(left - 1, left);
}
__attribute__((noinline)) unsigned ping(long left, unsigned hint) {
  return pong(left, digest(hint)); // refused: chain of tail calls // obstacle
}
int main(int argc, char **argv) { printf("%u\n", ping(2000000 * argc, 1)); }
