// The logger reloads its level before testing it, so the test cannot be lifted to the caller as it is.
#include <stdarg.h>
#include <stdio.h>
static int level = 5, calls;
__attribute__((noinline)) static void reload(void) { level = ++calls % 64 == 0 ? 0 : 5; }
__attribute__((noinline)) static void say(int at, const char *format, ...) {
  reload();
  if (at < level) return;
  va_list args;
  va_start(args, format);
  vprintf(format, args);
  va_end(args);
}
int main(void) {
  for (int i = 0; i < 2000; i++) {
    unsigned v = i;
    for (int j = 0; j < 90; j++) v = v * 2654435761u ^ v >> 7; // refused: its test cannot be made by the caller
    say(1, "%d %u\n", i, v); // obstacle
  }
}
