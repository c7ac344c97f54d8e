// A cursor into a reused text outlives the text that it was proved inside of.
// behaviour only
#include <stdio.h>

static volatile int one = 1;

__attribute__((noinline)) void f(int n, const char **w, const int *want) {
  char buf[64];
  size_t at = 0;
  for (int i = 0; i < n; i++) {
    snprintf(buf, sizeof buf, "%s%d", w[i], i);
    if (want[i]) {
      puts(buf + at);
      while (buf[at])
        putchar(buf[at++]);
      puts("");
    }
  }
}

int main(void) {
  const char *w[] = {"first", "other:bbbbbb", "x"};
  int want[] = {1, 0, 1};
  f(2 + one, w, want);
}
