// Jump threading copies the count, or a fence, into both arms of the test for a null block.
// memcheck
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
struct totals { unsigned long calls, letters; };
__attribute__((noinline)) void step(struct totals *totals, const char *name, int key, int is_rare) {
  char *text = malloc(96); // deferred
  if (text) snprintf(text, 96, "request %d for %s", key, name);
  totals->calls++;
  if (is_rare) totals->letters += text ? strlen(text) : 0;
  free(text);
}
__attribute__((noinline)) void fenced(struct totals *totals, const char *name, int key, int is_rare) {
  char *text = malloc(96);
  if (text) snprintf(text, 96, "request %d for %s", key, name);
  __atomic_thread_fence(__ATOMIC_ACQUIRE);
  if (is_rare) totals->letters += text ? strlen(text) : 0;
  free(text);
}
int main(void) {
  struct totals totals = {0};
  for (int key = 0; key < 200; key++) step(&totals, "the north gate", key, key % 9 == 0);
  for (int key = 0; key < 200; key++) fenced(&totals, "the south gate", key, key % 9 == 0);
  printf("%lu %lu\n", totals.calls, totals.letters);
}
