// The library's string functions only read, so they wait under errors=exact.
#include <stdio.h>
#include <string.h>
__attribute__((noinline)) void describe(const char *path, int i) {
  size_t stem = strcspn(path, ".") + strspn(path, "/_"); // deferred: sink
  int is_test = strstr(path, "test") != NULL; // deferred: sink
  if (i % 5 == 0) printf("%zu\n", stem);
  else if (i % 7 == 0) printf("%d\n", is_test);
  else if (i % 9 == 0) printf("%zu %d\n", stem, is_test);
}
int main(void) {
  const char *paths[] = {"/src/main.c", "__test.h", "README"};
  for (int i = 0; i < 100; i++) describe(paths[i % 3], i);
}
