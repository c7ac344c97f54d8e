// The arena's reset overwrites its blocks by way of its own base, which LLVM holds to be apart from a fresh block.
// So the test for its need is made early, and the work runs before that.
#include <stdio.h>
#include <string.h>
static _Alignas(16) char arena[1024];
static size_t used;
__attribute__((malloc, noinline)) static void *take(size_t bytes) {
  used += bytes;
  return arena + used - bytes;
}
__attribute__((noinline)) void frame(int n, int tick) {
  unsigned *cells = take(n * sizeof *cells);
  for (int i = 0; i < n; i++) cells[i] = tick * 5 + i;
  unsigned checksum = 0;
  for (int i = 0; i < n; i++) checksum = checksum * 33 + cells[n - 1 - i]; // deferred
  memset(arena, 0xdd, used);
  used = 0;
  if (tick % 40 == 3) printf("%u\n", checksum);
}
int main(int argc, char **argv) {
  for (int tick = 0; tick < 200; tick++) frame(39 + argc, tick);
}
