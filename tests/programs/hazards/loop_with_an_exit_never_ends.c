// The search has a way out, which a cycle of links never takes. C lets no `for (;;)` be assumed to end, though the
// loop inside it may be.
#include <signal.h>
#include <stdio.h>
#include <unistd.h>
static void watchdog(int signal) { _exit(3); }
__attribute__((noinline)) void step(const int *next, int n, int verbose) {
  unsigned at = 0, hash = 1;
  for (;;) {
    for (int i = 0; i < n; i++) hash = hash * 31 + next[i];
    if (next[at] < 0) break; // eager
    at = next[at];
  }
  if (verbose) printf("%u\n", hash);
}
int main(int argc, char **argv) {
  int next[] = {1, 2, argc - 1, -1};
  signal(SIGALRM, watchdog);
  ualarm(100000, 0);
  step(next, 3 + argc, argc > 5);
  puts("ran on");
}
