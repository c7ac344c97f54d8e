// The program's malloc counts in an atomic, which is read between the making and its certain need.
// behaviour only
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static volatile int one = 1;

extern void *__libc_malloc(size_t);
_Atomic long calls;

__attribute__((noinline)) void *malloc(size_t n) {
  calls++;
  return __libc_malloc(n);
}

__attribute__((noinline)) static char *label(const char *s, int n) {
  char *t = strdup(s);
  if (t)
    for (int i = 0; i < n; i++)
      t[i % 5] = 'a' + (t[(i + 1) % 5] + i) % 26;
  return t;
}

__attribute__((noinline)) long f(int v, const char *s) {
  long before = calls;
  char *t = label(s, 400);
  long after = calls;
  if (v)
    puts(t);
  free(t);
  return after - before;
}

int main(void) {
  puts("start");
  printf("%ld\n", f(one, one ? "hello" : "world"));
}
