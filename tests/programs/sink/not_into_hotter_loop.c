// The seed waits for the branch, but stops before the loop that reads it on every turn.
#include <stdio.h>
__attribute__((noinline)) unsigned digest(unsigned x) {
  for (int j = 0; j < 100; j++) x = x * x + j;
  return x;
}
__attribute__((noinline)) void sometimes(int i, int n) {
  unsigned seed = digest(i); // deferred: sink
  if (i % 16 == 0)
    for (int j = 0; j < n; j++) printf("%u\n", seed + j);
}
__attribute__((noinline)) void now_and_then(int i, int n) {
  unsigned seed = digest(i); // refused: hotter loop
  int j = 0;
  do {
    if ((i + j) % 16 == 0) printf("%u\n", seed); // obstacle
  } while (++j < n);
}
int main(int argc, char **argv) {
  for (int i = 0; i < 64; i++) sometimes(i, 2 + argc), now_and_then(i, 2 + argc);
}
