// The copy can wait, but the text that it was made from must be freed either way.
// memcheck
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

__attribute__((noinline)) void consume(char *text, int is_rare) {
  char *copy = strdup(text); // deferred
  free(text);
  if (is_rare)
    puts(copy);
  free(copy);
}

int main(void) {
  for (int i = 0; i < 100; i++)
    consume(strdup("some text"), i % 40 == 0);
}
