// ISO C leaves these names to the program, which uses them for something else.
// with: own_glibc_names.c
// flags: -O2 -std=c11
#include <stdio.h>

int index(const char *word), secure_getenv(int key);
extern int entries;

__attribute__((noinline)) void step(const char *word, int key) {
  int slot = index(word);         // eager
  int other = secure_getenv(key); // eager
  if (key == 7)
    printf("%d %d\n", slot, other);
}

int main(void) {
  for (int key = 0; key < 10; key++)
    step("word", key);
  printf("%d\n", entries);
}
