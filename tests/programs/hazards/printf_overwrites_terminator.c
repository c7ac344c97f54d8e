// `%hhn` overwrites the end of this turn's text, which shows what the last turn left behind it.
// behaviour only
#include <stdio.h>

static volatile int one = 1;

__attribute__((noinline)) void run(int turns, int shown) {
  char text[64] = "";
  for (int i = 0; i < turns; i++) {
    snprintf(text, sizeof text, i % 2 ? "%.0s" : "%s turn %d", "long", i);
    if (i == shown) {
      printf("%65s%hhn\n", "", (signed char *)text);
      puts(text);
    }
  }
}

int main(void) { run(4 * one, one); }
