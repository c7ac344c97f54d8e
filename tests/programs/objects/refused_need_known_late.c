// After the write there is no starting again, and only its result tells whether the text is needed.
#include <stdio.h>
__attribute__((noinline)) int deliver(int id) { return printf("%d\n", id) > 2; }
__attribute__((noinline)) void post(const int *id) {
  char text[64];
  snprintf(text, sizeof text, "letter %d is too long", *id); // refused: known only after code that has effects
  if (deliver(*id)) puts(text);
}
int main(void) {
  for (int id = 0; id < 12; id++) post(&id);
}
