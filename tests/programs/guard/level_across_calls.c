// The test is in two halves, two calls apart.
#include <stdio.h>
struct logger { int level; };
__attribute__((noinline)) void write_at(const struct logger *log, int level, unsigned value) {
  if (level <= log->level) printf("%u\n", value);
}
__attribute__((noinline)) void debug(const struct logger *log, unsigned value) {
  if (log) write_at(log, 3, value);
}
__attribute__((noinline)) void step(const struct logger *log, int n, unsigned digest) {
  for (int j = 0; j < n; j++) digest = digest * digest % 1000003 + j; // deferred: guard
  debug(log, digest);
}
int main(int argc, char **argv) {
  for (int i = 0; i < 100; i++) {
    struct logger log = {i % 5};
    step(i % 3 ? &log : NULL, 90 + argc, i);
  }
}
