// Three callees that the linker does not inline: one is variadic, one says so, and one is too large.
#include "library.h"
#include <stdarg.h>
#include <stdio.h>
int verbosity;
void log_at(int level, const char *format, ...) {
  if (level > verbosity) return;
  va_list arguments;
  va_start(arguments, format);
  vprintf(format, arguments);
  va_end(arguments);
}
__attribute__((noinline)) unsigned find_or(const int *keys, int key, unsigned otherwise) {
  for (int j = 0; keys[j] >= 0; j++)
    if (keys[j] == key) return j;
  return otherwise;
}
#define ROUND(k) x = (x ^ x >> ((k) % 13 + 1)) * (2 * (k) + 1) + (k);
#define ROUNDS(k) ROUND(k) ROUND(k + 1) ROUND(k + 2) ROUND(k + 3) ROUND(k + 4) ROUND(k + 5) ROUND(k + 6) ROUND(k + 7)
unsigned interpret(const char *code, unsigned x, unsigned fallback) {
  for (; *code; code++) {
    switch (*code) {
    case 'a': ROUNDS(10) ROUNDS(20) break;
    case 'b': ROUNDS(30) ROUNDS(40) break;
    case 'c': ROUNDS(50) ROUNDS(60) break;
    default: return fallback;
    }
  }
  return x;
}
