// The object is freed further from its making than the search looks, and so must be made.
#include <stdio.h>
#include <stdlib.h>

struct text { char *letters; long length; };
static volatile int gate;

__attribute__((noinline)) static void spell(struct text *text, int number) {
  text->letters = malloc(32);
  text->length = snprintf(text->letters, 32, "%d", number);
}

#define STEP if (gate) putchar('.');
#define TIMES_4(code) code code code code

__attribute__((noinline)) void report(int number) {
  struct text text;
  spell(&text, number); // eager
  if (number % 40 == 0)
    puts(text.letters);
  TIMES_4(TIMES_4(TIMES_4(TIMES_4(STEP STEP))))
  free(text.letters);
}

int main(void) {
  for (int i = 0; i < 100; i++)
    report(i);
}
