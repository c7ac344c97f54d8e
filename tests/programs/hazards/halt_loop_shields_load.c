// The callee halts on a null device before it reads the device's level. A guard that makes the callee's test
// in the caller reads through the null pointer, where the program would have waited for its watchdog.
#include <signal.h>
#include <stdio.h>
#include <unistd.h>
struct device { int level; };
static void watchdog(int signal) { _exit(3); }
__attribute__((noinline)) void require(int holds) {
  if (!holds) for (;;) {}
}
__attribute__((noinline)) void trace(const struct device *device, unsigned value) {
  require(device != 0);
  if (device->level > 2) printf("%u\n", value);
}
__attribute__((noinline)) void poll_device(const struct device *device, unsigned seed, int n) {
  for (int i = 0; i < n; i++) seed = seed * 1103515245 + (seed >> 7) + i; // deferred: thunk
  trace(device, seed);
}
int main(int argc, char **argv) {
  struct device present = {argc};
  struct device *volatile devices[] = {&present, 0};
  signal(SIGALRM, watchdog);
  ualarm(100000, 0);
  for (int i = 0; i < 2; i++) poll_device(devices[i], i, 50 + argc);
}
