// Each level passes on a value built from the last; a chain of thunks would overflow the stack.
#include <stdio.h>
static unsigned weight[16] = {3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8, 9, 7, 9, 3};
__attribute__((noinline)) unsigned fold(long left, int wanted, int n, unsigned acc) {
  if (left == 0) return wanted ? acc : 0;
  unsigned next = acc;
  for (int j = 0; j < n; j++) next = next * 33 + weight[j];
  __attribute__((musttail)) return fold(left - 1, wanted, n, next); // eager
}
int main(int argc, char **argv) { printf("%u\n", fold(3000000, argc > 0, 15 + (argc > 0), 7)); }
