// The callee keeps its books before its test, and must still be called when the value is skipped.
#include <stdio.h>
struct monitor { long calls; int last, is_on; };
__attribute__((noinline)) void observe(struct monitor *monitor, int i, unsigned digest) {
  monitor->calls++;
  monitor->last = i;
  if (monitor->is_on) printf("%ld %u\n", monitor->calls, digest);
}
int main(int argc, char **argv) {
  struct monitor monitor = {0};
  for (int i = 0; i < 100; i++) {
    monitor.is_on = i % 9 == 0;
    unsigned digest = i;
    for (int j = 0; j < 90 + argc; j++) digest = digest * digest % 1000003 + j; // deferred: guard
    observe(&monitor, i, digest);
  }
  printf("%ld %d\n", monitor.calls, monitor.last);
}
