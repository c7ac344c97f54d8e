// printf scans a reused buffer as a wide string, past its first zero byte.
// behaviour only
#include <stdio.h>
#include <wchar.h>

static volatile int one = 1;

__attribute__((noinline)) void f(int n, const int *want) {
  _Alignas(4) char buf[32] = {0};
  for (int i = 0; i < n; i++) {
    snprintf(buf, sizeof buf, i & 1 ? "%c%c%c%c%c" : "%c", 'p' + i, 0, 0, 0, 'b' + i);
    if (want[i])
      printf("%ls\n", (wchar_t *)buf);
  }
}

int main(void) {
  int want[] = {0, 0, 1, 0, 1};
  f(4 + one, want);
}
