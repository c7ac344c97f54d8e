// The callee's test cannot be made in advance, and a variadic function cannot take a thunk.
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
__attribute__((noinline)) unsigned digest(unsigned x) {
  for (int j = 0; j < 100; j++) x = x * x % 1000003 + j;
  return x;
}
__attribute__((noinline)) void sample(const char *format, ...) {
  if (rand() % 8) return;
  va_list arguments;
  va_start(arguments, format);
  vprintf(format, arguments);
  va_end(arguments);
}
int main(void) {
  for (int i = 0; i < 100; i++) sample("%u\n", digest(i)); // refused: is variadic // obstacle
}
