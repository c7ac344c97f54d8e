// Each of these formats fails and sets errno: a wide string with no encoding, and widths past what an int holds.
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <wchar.h>
#pragma clang diagnostic ignored "-Wformat"
__attribute__((noinline)) void wide(const wchar_t *text, int verbose) {
  char line[64];
  snprintf(line, sizeof line, "text: %zs", text); // eager
  if (verbose) puts(line);
}
__attribute__((noinline)) void padded(int width, int verbose) {
  char line[64];
  snprintf(line, sizeof line, "count: %*d", width, verbose); // eager
  if (verbose) puts(line);
}
__attribute__((noinline)) void vast(int verbose) {
  char line[64];
  snprintf(line, sizeof line, "count: %4294967296d", verbose); // eager
  if (verbose) puts(line);
}
__attribute__((noinline)) void plain(int width, const char *text, int verbose) {
  char line[64];
  snprintf(line, sizeof line, "text: %.*s", width, text); // deferred
  if (verbose) puts(line);
}
static void tell(void) {
  printf("%d\n", errno);
  errno = 0;
}
int main(int argc, char **argv) {
  wide(L"\x20ac", argc > 5), tell();
  padded(INT_MAX - argc + 1, argc > 5), tell();
  vast(argc > 5), tell();
  plain(INT_MAX - argc + 1, "short", argc > 0), tell();
}
