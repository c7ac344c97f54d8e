// The work reads errno, which an allocation that the program does make then sets.
// So the test for its need is made early, and the work runs before that.
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

__attribute__((noinline)) static long digest(void) {
  long sum = errno;
  for (int i = 0; i < 400; i++) sum = sum * 31 % 1000003 + i;
  return sum;
}
__attribute__((noinline)) void *reserve(size_t size, int verbose) {
  long before = digest(); // deferred
  void *block = malloc(size);
  if (verbose) printf("%ld\n", before);
  return block;
}
int main(int argc, char **argv) {
  errno = 0;
  printf("%d\n", reserve((size_t)-argc / 2, argc) == NULL);
}
