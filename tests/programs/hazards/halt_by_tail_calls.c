// Two functions that call each other last take no stack, so they can go on for ever, as a loop can.
#include <signal.h>
#include <stdio.h>
#include <unistd.h>
static void watchdog(int signal) { _exit(3); }
static unsigned odd(unsigned x);
__attribute__((noinline)) static unsigned even(unsigned x) { return x == 1 ? 0 : odd(x * x); }
__attribute__((noinline)) static unsigned odd(unsigned x) { return x == 3 ? 9 : even(x * 6); }
__attribute__((noinline)) void step(unsigned x, int verbose) {
  unsigned end = even(x); // refused: may never end
  if (verbose) printf("%u\n", end);
}
int main(int argc, char **argv) {
  signal(SIGALRM, watchdog);
  ualarm(100000, 0);
  step(argc + 1, argc > 5);
  puts("ran on");
}
