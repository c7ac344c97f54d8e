// A fortified snprintf aborts if its format leaves a position out, whether or not anything reads the line.
// flags: -O2 -D_FORTIFY_SOURCE=2
#include <stdio.h>
#pragma clang diagnostic ignored "-Wformat"
__attribute__((noinline)) void step(int first, int second, int verbose) {
  char line[64];
  snprintf(line, sizeof line, "second: %2$d", first, second); // eager
  if (verbose) puts(line);
}
int main(int argc, char **argv) {
  step(1, 2, argc > 5);
  puts("ran on");
}
