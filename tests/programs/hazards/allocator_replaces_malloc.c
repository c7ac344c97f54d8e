// The program's own malloc keeps counts, which the work reads.
// So the test for its need is made early, and the work runs before that.
// with: counting_malloc.c
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
extern long tally[8];

__attribute__((noinline)) static long digest(const long *values) {
  long sum = 0;
  for (int i = 0; i < 400; i++) sum = sum * 31 % 1000003 + values[i % 8];
  return sum;
}
__attribute__((noinline)) void *before_malloc(const long *values, int verbose) {
  long before = digest(values); // deferred
  void *block = malloc(27);
  if (verbose) printf("%ld\n", before);
  return block;
}
__attribute__((noinline)) void *before_strdup(const long *values, const char *text, int verbose) {
  long before = digest(values); // deferred
  void *block = strdup(text);
  if (verbose) printf("%ld\n", before);
  return block;
}
int main(int argc, char **argv) {
  free(before_malloc(tally, argc));
  free(before_strdup(tally, "copied", argc));
}
