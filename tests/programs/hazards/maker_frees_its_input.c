// The result is rarely needed, but the block that it was grown from must be freed on every path.
// memcheck
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
__attribute__((noinline)) char *with_suffix(char *text) { return strcat(realloc(text, strlen(text) + 5), ".bak"); }
__attribute__((noinline)) void retire(char *name, int verbose) {
  char *backup = with_suffix(name); // eager
  if (verbose) puts(backup);
  free(backup);
}
int main(void) {
  for (int i = 0; i < 100; i++) retire(strdup("notes"), i % 40 == 0);
}
