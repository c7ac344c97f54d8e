// The text is rarely read, but its length always is.
#include <stdio.h>
int column;
__attribute__((noinline)) void advance(int number) {
  char text[32];
  column += snprintf(text, sizeof text, "%d", number); // eager
  if (number == 49) puts(text);
}
int main(void) {
  for (int i = 0; i < 200; i++) advance(i * i);
  printf("%d\n", column);
}
