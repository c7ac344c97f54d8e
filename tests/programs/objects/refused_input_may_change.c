// Only the result of the delivery tells whether the text is needed, and that may change what goes into it.
#include <stdio.h>
__attribute__((noinline)) int deliver(int id) { return printf("%d\n", id) > 2; }
__attribute__((noinline)) void post(const int *id) {
  char text[64];
  snprintf(text, sizeof text, "letter %d is too long", *id); // refused: may change
  if (deliver(*id)) puts(text);
}
int main(void) {
  for (int id = 0; id < 12; id++) post(&id);
}
