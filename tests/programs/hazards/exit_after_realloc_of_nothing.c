// realloc returns null for a size of zero, with memory to spare, so this exit is no exhaustion.
// behaviour only
#include <stdio.h>
#include <stdlib.h>
__attribute__((noinline)) static void note(int verbose, const char *text) {
  if (verbose) puts(text);
}
__attribute__((noinline)) void describe(int verbose, size_t size) {
  char *text = malloc(100);
  if (!text) { perror("malloc"); exit(1); }
  if (!(text = realloc(text, size))) { perror("realloc"); exit(1); }
  snprintf(text, size, "%zu", size);
  note(verbose, text);
  free(text);
}
int main(int argc, char **argv) { describe(argc > 1, argc - 1); }
