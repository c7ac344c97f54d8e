// Bad data halts the program, in a loop that C does not let the compiler assume to end, until the watchdog fires.
// If the work that holds the loop is skipped, the program runs on past its own check.
#include <signal.h>
#include <stdio.h>
#include <unistd.h>
static void watchdog(int signal) { _exit(3); }
__attribute__((noinline)) static unsigned checked_sum(const int *samples, int n) {
  unsigned sum = 0;
  for (int i = 0; i < n; i++) {
    if (samples[i] < 0) for (;;) {} // obstacle
    sum = sum * 31 + samples[i];
  }
  return sum;
}
__attribute__((noinline)) void step(const int *samples, int n, int verbose) {
  unsigned sum = checked_sum(samples, n); // refused: may never end
  if (verbose) printf("%u\n", sum);
}
int main(int argc, char **argv) {
  int samples[64];
  for (int i = 0; i < 64; i++) samples[i] = 40 * argc - i;
  signal(SIGALRM, watchdog);
  ualarm(100000, 0);
  step(samples, 63 + (argc > 0), argc > 5);
  puts("ran on with bad data");
}
