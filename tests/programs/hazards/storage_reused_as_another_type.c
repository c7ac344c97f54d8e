// Releasing a block stores a link over its numbers. A store may change the type of allocated memory.
// So the test for its need is made early, and the work runs before that.
#include <stdio.h>
#include <stdlib.h>
struct link { struct link *next; };
struct link *spare;
__attribute__((noinline)) void release(void *block) {
  struct link *link = block;
  link->next = spare;
  spare = link;
}
__attribute__((noinline)) void consume(unsigned *numbers, void *block, int n, int i) {
  unsigned sum = 1;
  for (int j = 0; j < n; j++) sum = sum * 31 + numbers[j]; // deferred
  release(block);
  if (i % 10 == 0) printf("%u\n", sum);
}
__attribute__((noinline)) void consume_in_place(unsigned *numbers, int n, int i) {
  unsigned sum = 1;
  for (int j = 0; j < n; j++) sum = sum * 37 + numbers[j]; // deferred
  ((struct link *)numbers)->next = NULL;
  if (i % 10 == 1) printf("%u\n", sum);
}
int main(int argc, char **argv) {
  unsigned *numbers = malloc(64 * sizeof *numbers);
  for (int i = 0; i < 50; i++) {
    for (int j = 0; j < 64; j++) numbers[j] = i + j;
    spare = NULL;
    if (i % 2) consume_in_place(numbers, 63 + argc, i);
    else consume(numbers, numbers, 63 + argc, i);
  }
  free(numbers);
}
