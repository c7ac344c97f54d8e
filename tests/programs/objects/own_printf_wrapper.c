// Functions that hand their format and their arguments on, to any depth.
// memcheck
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static volatile int one = 1;
static long steps;

__attribute__((noinline)) char *format_list(const char *format, va_list arguments) {
  va_list again;
  va_copy(again, arguments);
  int size = vsnprintf(NULL, 0, format, again) + 1;
  va_end(again);
  char *text = malloc(size);
  if (!text) abort();
  vsnprintf(text, size, format, arguments);
  return text;
}

__attribute__((noinline)) char *describe(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  char *text = format_list(format, arguments);
  va_end(arguments);
  return text;
}

__attribute__((noinline)) char *concatenate(const char *first, ...) {
  char *text = calloc(64, 1);
  va_list parts;
  va_start(parts, first);
  for (const char *part = first; part; part = va_arg(parts, const char *)) strcat(text, part);
  va_end(parts);
  return text;
}

__attribute__((noinline)) void plain(const char *name, int line, int show) {
  char *place = describe("%s:%d", name, line); // deferred: sink
  if (show) puts(place);
  free(place);
}

__attribute__((noinline)) void joined(const char *name, int show) {
  char *place = concatenate("in ", name, "!", NULL); // deferred: sink
  if (show) puts(place);
  free(place);
}

__attribute__((noinline)) void counts(const char *name, int show) {
  int length = 0;
  char *place = describe("%s%n", name, &length); // eager
  if (show) puts(place);
  free(place);
  steps += length;
}

__attribute__((noinline)) void any_format(const char *format, int show) {
  char *place = describe(format, &steps); // eager
  if (show) puts(place);
  free(place);
}

__attribute__((noinline)) void argument_changes(int line, int show) {
  char name[16];
  snprintf(name, sizeof name, "file%d", line);
  char *place = describe("%s:%d", name, line);
  name[line & 3] = '?';
  if (show) puts(place);
  puts(name);
  free(place);
}

int main(void) {
  for (int i = 0; i < 4; i++) {
    int show = i * one == 2;
    plain("stock.csv", i, show);
    joined("a row", show);
    any_format(i * one ? "abc%ln" : "%ln", show);
    counts("name", show);
    argument_changes(i, show);
  }
  printf("%ld\n", steps);
}
