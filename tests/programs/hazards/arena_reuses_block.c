// After a reset the arena hands out the same block again. The new pointer aliases nothing that is still valid,
// but a checksum that waits would read the old frame, which the new one has overwritten.
// So the test for its need is made early, and the work runs before that.
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
static char *arena;
static size_t used;
__attribute__((malloc, noinline)) void *arena_take(size_t bytes) {
  used += bytes;
  return arena + used - bytes;
}
__attribute__((noinline)) unsigned *next_frame(const unsigned *frame, int n, int tick) {
  unsigned checksum = 0;
  for (int i = 0; i < n; i++) checksum = checksum * 33 + frame[i]; // deferred
  used = 0;
  unsigned *next = arena_take(n * sizeof *next);
  for (int i = 0; i < n; i++) next[i] = tick * 5 + i;
  if (tick % 40 == 3) printf("%u\n", checksum);
  return next;
}
int main(int argc, char **argv) {
  int n = 39 + (argc > 0);
  arena = malloc(4096);
  unsigned *frame = arena_take(n * sizeof *frame);
  for (int i = 0; i < n; i++) frame[i] = i;
  for (int tick = 0; tick < 200; tick++) frame = next_frame(frame, n, tick);
  free(arena);
}
