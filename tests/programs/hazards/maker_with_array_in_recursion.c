// Without its maker, `step` is small enough to be inlined into a recursion, where the array must not follow.
// behaviour only
#include <stdio.h>

static volatile int one = 1;

static unsigned long sink;

static unsigned long digest(const char *k, int n) {
  unsigned char t[1000];
  for (int i = 0; i < n; i++)
    t[i] = k[i] ^ i;
  unsigned long h = 0;
  for (int i = 0; i < n; i++)
    h = h * 31 + t[t[i] % n];
  return h;
}

static void step(const char *k, int n, int v) {
  unsigned long h = digest(k, n);
  if (v)
    printf("%lu\n", h);
  if (n > 900) {
    printf("%d\n", n);
    puts(k);
    fflush(stdout);
    printf("%d %d\n", n, v);
  }
}

__attribute__((noinline)) long walk(const char *k, int n, int depth) {
  if (!depth)
    return 0;
  step(k, n, depth == 7);
  long r = walk(k, n, depth - 1);
  sink += r;
  return r ^ depth;
}

__attribute__((noinline)) void other(const char *k, int n, int v) { step(k, n, v); }

int main(void) {
  other("abcd", 3 + one, one);
  printf("%ld\n", walk("abcd", 3 + one, 50000 * one));
}
