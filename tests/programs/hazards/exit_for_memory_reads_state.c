// The complaint about memory follows a pointer that is cleared before the text is needed.
// behaviour only
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
struct job { int id; } *current;
static volatile int verbose = 1;
__attribute__((noinline)) void finish(size_t size) {
  char *text = malloc(size);
  if (!text) { printf("job %d: out of memory\n", current->id); exit(1); }
  memset(text, 'x', size - 1);
  text[size - 1] = 0;
  current = NULL;
  if (verbose) puts(text);
  free(text);
}
int main(int argc, char **argv) {
  current = calloc(1, sizeof *current);
  finish((size_t)argc << 60);
}
