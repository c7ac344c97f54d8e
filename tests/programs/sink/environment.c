// A look at the environment waits, but not past a change to it.
#include <stdio.h>
#include <stdlib.h>

static char entry[] = "COLOUR=red";
static int calls;

__attribute__((noinline)) void show(int is_terminal) {
  const char *colour = getenv("COLOUR"); // deferred: sink
  if (is_terminal)
    puts(colour);
}

__attribute__((noinline)) void rename_and_show(char *letter, int is_terminal) {
  const char *colour = getenv("COLOUR"); // deferred
  *letter = 'K';
  if (is_terminal)
    puts(colour);
  *letter = 'C';
}

int main(void) {
  putenv(entry);
  for (; calls < 4; calls++)
    show(calls % 2), rename_and_show(entry, calls % 2);
}
