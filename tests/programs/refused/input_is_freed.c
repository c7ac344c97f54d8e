// The callee frees the text before it reads its length.
// memcheck
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
__attribute__((noinline)) void retire(char *text, size_t length) {
  free(text); // obstacle
  if (rand() % 8 == 0) printf("%zu\n", length);
}
int main(void) {
  for (int i = 0; i < 100; i++) {
    char *text = strdup(&"a text of some length"[i % 20]);
    retire(text, strcspn(text, "gh")); // refused: may change
  }
}
