// Whether the maker has an effect depends on the function that each caller passes.
#include <stdio.h>
int tickets;
static int twice(int i) { return 2 * i; }
static int take_ticket(int i) { return i + tickets++; }
__attribute__((noinline)) void describe(char *text, int (*number)(int), int i) { snprintf(text, 32, "%d", number(i)); }
__attribute__((noinline)) void quiet(int i) {
  char text[32];
  describe(text, twice, i); // deferred: sink
  if (i == 77) puts(text);
}
__attribute__((noinline)) void counted(int i) {
  char text[32];
  describe(text, take_ticket, i); // eager
  if (i == 77) puts(text);
}
int main(void) {
  for (int i = 0; i < 100; i++) quiet(i), counted(i);
  printf("%d\n", tickets);
}
