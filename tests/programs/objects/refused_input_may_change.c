// Only the result of the delivery tells whether the text is needed, and that may change the name that goes into it.
#include <stdio.h>
__attribute__((noinline)) int deliver(int id) { return printf("%d\n", id) > 2; }
__attribute__((noinline)) void post(int id, const char *name) {
  char text[64];
  snprintf(text, sizeof text, "the letter to %s is too long", name); // refused: may change
  if (deliver(id)) puts(text);
}
int main(void) {
  char name[] = "Ada";
  for (int id = 0; id < 12; id++) post(id, name);
}
