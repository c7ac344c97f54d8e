// Both arms call one function, with other kinds and numbers of arguments. The calls are no copies of each other.
// behaviour only
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
static long letters;
__attribute__((noinline)) void step(const char *name, int key) {
  char *text = key % 5 ? malloc(96) : 0;
  if (text) {
    snprintf(text, 96, "request %d for %s", key, name);
    printf("%d\n", key);
  } else {
    printf("%f %s %d\n", key / 3.0, name, key);
  }
  if (key % 9 == 1) letters += text ? strlen(text) : 0;
  free(text);
}
int main(void) {
  for (int key = 0; key < 50; key++) step("the north gate", key);
  printf("%ld\n", letters);
}
