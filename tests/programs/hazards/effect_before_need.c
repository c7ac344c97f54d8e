// The count comes between the text and its need: it must happen once, and the text must show the old value.
#include <stdio.h>
int count;
__attribute__((noinline)) void step(int i) {
  char text[32];
  snprintf(text, sizeof text, "count was %d", count); // deferred: sink
  count += i;
  if (i % 40 == 0) puts(text);
}
int main(void) {
  for (int i = 0; i < 100; i++) step(i);
  printf("%d\n", count);
}
