// The value is read only on the path that ends the program. That path is rare, and it is taken.
#include <stdio.h>
#include <stdlib.h>
__attribute__((noinline)) unsigned digest(unsigned x) {
  for (int j = 0; j < 100; j++) x = x * x % 1000003 + j;
  return x;
}
__attribute__((noinline)) void check(int holds, unsigned context) {
  if (!holds) printf("failed at %u\n", context), exit(4);
}
int main(int argc, char **argv) {
  for (int i = 0; i < 100; i++) check(i < 90 * argc, digest(i)); // deferred: guard
}
