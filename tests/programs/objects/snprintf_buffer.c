// memcheck
#include <stdio.h>
int verbose;
__attribute__((noinline)) void trace(const char *line) {
  if (verbose) puts(line);
}
__attribute__((noinline)) void send_packet(int number, double delay) {
  char line[80];
  snprintf(line, sizeof line, "packet %d after %.2f ms", number, delay); // deferred: guard
  trace(line);
}
int main(void) {
  for (int i = 0; i < 100; i++) verbose = i % 30 == 0, send_packet(i, i / 7.0);
}
