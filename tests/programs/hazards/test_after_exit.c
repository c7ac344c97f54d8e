// The callee ends the program before it would follow a null pointer. Its test must not be made before that.
#include <stdio.h>
#include <stdlib.h>
__attribute__((noinline)) void require(const int *level) {
  if (!level) puts("no level"), exit(3);
}
__attribute__((noinline)) void say(const int *level, unsigned digest) {
  require(level);
  if (*level > 6) printf("%u\n", digest);
}
int main(int argc, char **argv) {
  for (int i = 0;; i++) {
    int level = i % 8;
    unsigned digest = i;
    for (int j = 0; j < 90 + argc; j++) digest = digest * digest % 1000003 + j; // deferred: thunk
    say(i < 40 * argc ? &level : NULL, digest);
  }
}
