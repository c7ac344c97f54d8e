// The free goes with the allocation, though a call with effects stands between them.
// memcheck
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
__attribute__((noinline)) char *describe(const char *name, int size) {
  size_t room = strlen(name) + 32;
  char *text = malloc(room);
  if (text) snprintf(text, room, "%s has %d bytes", name, size);
  return text;
}
int lines;
__attribute__((noinline)) void note(int level, const char *text) {
  lines++;
  if (level > 2) puts(text);
}
__attribute__((noinline)) void store(const char *name, int size, int level) {
  char *text = describe(name, size); // deferred: guard
  note(level, text);
  free(text);
}
int main(void) {
  for (int i = 0; i < 100; i++) store("notes.txt", i, i % 25 ? 1 : 3);
  printf("%d\n", lines);
}
