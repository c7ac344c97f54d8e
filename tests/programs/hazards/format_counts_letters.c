// `%n` writes through its argument, so the call is more than its text.
#include <stdio.h>
int width;
__attribute__((noinline)) void measure(int number) {
  char text[32];
  snprintf(text, sizeof text, "%d%n", number, &width); // eager
  if (number == 49) puts(text);
}
int main(void) {
  int sum = 0;
  for (int i = 0; i < 200; i++) measure(i * i), sum += width;
  printf("%d\n", sum);
}
