// The array is only scratch space. What goes unused is the median that is read from it, on one arm of a select.
#include <stdio.h>
#include <string.h>
enum { WINDOW = 24 };
__attribute__((noinline)) unsigned note(unsigned sum, const int *waits, int is_overloaded) {
  int sorted[WINDOW];
  memcpy(sorted, waits, sizeof sorted); // deferred: sink
  for (int i = 1; i < WINDOW; i++) {
    int wait = sorted[i], at = i;
    for (; at > 0 && sorted[at - 1] > wait; at--) sorted[at] = sorted[at - 1];
    sorted[at] = wait;
  }
  return is_overloaded ? sum * 17 + sorted[WINDOW / 2] : sum;
}
int main(void) {
  int waits[WINDOW] = {0};
  unsigned sum = 0;
  for (int trip = 0; trip < 200; trip++) {
    waits[trip % WINDOW] = trip * 37 % 101;
    sum = note(sum, waits, trip % 19 == 0);
  }
  printf("%u\n", sum);
}
