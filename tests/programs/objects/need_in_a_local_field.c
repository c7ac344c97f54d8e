// The early test has an address of its own for the field, which the checker must know for the later test's.
#include <stdio.h>
struct status {
  long id;
  int code;
};
int steps;

__attribute__((noinline)) void poll_status(struct status *status, int number) {
  status->id = number;
  status->code = number % 40 == 0;
}
__attribute__((noinline)) void step(int number) {
  struct status status;
  poll_status(&status, number);
  char text[64];
  snprintf(text, sizeof text, "step %d of %d", number, 100); // deferred
  steps++;
  if (status.code) puts(text);
}
int main(void) {
  for (int number = 0; number < 100; number++) step(number);
  printf("%d\n", steps);
}
