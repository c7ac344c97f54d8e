// Every path needs the value, though that shows only two calls down, and by way of a recursion.
#include <stdio.h>
__attribute__((noinline)) unsigned digest(unsigned x) {
  for (int j = 0; j < 100; j++) x = x * x % 1000003 + j;
  return x;
}
__attribute__((noinline)) unsigned descend(int depth, unsigned value) {
  return depth == 0 ? value : 3 * descend(depth - 1, value) % 1009;
}
__attribute__((noinline)) unsigned route(int i, unsigned value) {
  return i % 2 ? descend(i % 5, value) + 1 : descend(2, value) / 3;
}
int main(void) {
  for (int i = 0; i < 50; i++) printf("%u\n", route(i, digest(i))); // refused: `route` always needs it
}
