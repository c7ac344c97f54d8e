// The logger forwards its argument list to the function that makes the test.
#include <stdarg.h>
#include <stdio.h>
int verbosity;
__attribute__((noinline)) void log_list(int level, const char *format, va_list arguments) {
  if (level <= verbosity) vprintf(format, arguments);
}
__attribute__((noinline)) void log_at(int level, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  log_list(level, format, arguments);
  va_end(arguments);
}
__attribute__((noinline)) double mean(const int *samples, int n) {
  double sum = 0;
  for (int j = 0; j < n; j++) sum += samples[j];
  return sum / n;
}
int main(int argc, char **argv) {
  int samples[64] = {0};
  for (int i = 0; i < 100; i++) {
    samples[i % 64] += i;
    verbosity = i % 10 == 0 ? 3 : 1;
    log_at(2, "%d %f\n", i, mean(samples, 63 + argc)); // deferred: guard
  }
}
