// Every call that returns needs the value, but the one that ends the program does not.
// settings: --mode=naive
#include <stdio.h>
#include <stdlib.h>
__attribute__((noinline)) unsigned digest(unsigned x) {
  for (int j = 0; j < 100; j++) x = x * x % 1000003 + j;
  return x;
}
__attribute__((noinline)) void show(int is_last, unsigned value) {
  if (is_last) exit(4);
  printf("%u\n", value);
}
int main(int argc, char **argv) {
  for (int i = 0; i < 100; i++) show(i == 20 * argc, digest(i)); // deferred: guard
}
