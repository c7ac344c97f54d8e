// Each size comes to zero without wrapping, or the alignment is bad. The exit is then no failure for want of memory.
// behaviour only
// run: 0
// run: 1
// run: 2
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>

static volatile int one = 1;

#define DESCRIBE(allocation)                                                                                           \
  char *text = allocation;                                                                                             \
  if (!text) {                                                                                                         \
    fputs("no block\n", stderr);                                                                                       \
    exit(4);                                                                                                           \
  }                                                                                                                    \
  snprintf(text, 0, "%d", show);                                                                                       \
  if (show) puts(text);                                                                                                \
  free(text);

__attribute__((noinline)) void by_digits(int show, const unsigned char *digits, int count, int shift) {
  size_t number = 0;
  for (int i = 0; i < count; i++) number = number * 10 + digits[i];
  DESCRIBE(realloc(malloc(100), number + (number << shift)))
}

__attribute__((noinline)) void by_last(int show, int last) { DESCRIBE(realloc(malloc(100), (long)last + 1)) }

__attribute__((noinline)) void by_alignment(int show, size_t alignment) { DESCRIBE(memalign(alignment, 64)) }

int main(int count, char **arguments) {
  unsigned char digits[3] = {0};
  int chosen = atoi(arguments[1]);
  if (chosen == 0) by_digits(!one, digits, 3 * one, one);
  if (chosen == 1) by_last(!one, -one);
  if (chosen == 2) by_alignment(!one, -one);
  puts("went on");
}
