// A frame may be large for the arguments that it passes, and work may be deep for a chain of modest frames.
// Either on top of the other would overflow a stack that holds each alone.
// flags: -O2 -pthread
#include <pthread.h>
#include <stdio.h>

struct table { unsigned cells[15000]; };
static struct table shared;
static volatile unsigned seed, wanted = 1, shown;

__attribute__((noinline)) static unsigned look(struct table table, unsigned x) {
  for (int i = 0; i < 300; i++) x = x * 31 + table.cells[x % 15000] + i;
  return x;
}
__attribute__((noinline)) static unsigned by_value(unsigned x) { return look(shared, x) + 1; }

static unsigned level0(unsigned x) { return x + 1; }
#define LEVEL(name, inner)                                   \
  __attribute__((noinline)) static unsigned name(unsigned x) { \
    unsigned cells[1750];                                    \
    for (int i = 0; i < 1750; i++) cells[i] = x = x * 31 + i; \
    return cells[inner(cells[x % 1750]) % 1750];             \
  }
LEVEL(level1, level0) LEVEL(level2, level1) LEVEL(level3, level2) LEVEL(level4, level3)
LEVEL(level5, level4) LEVEL(level6, level5) LEVEL(level7, level6) LEVEL(level8, level7)

__attribute__((noinline)) static void show(unsigned value) {
  volatile char line[60000];
  for (int i = 0; i < 60000; i++) line[i] = 1;
  if (wanted) shown = value;
  line[0] = 2;
}
static void *run(void *unused) {
  show(by_value(seed)); // eager
  printf("%u\n", shown);
  show(level8(seed)); // eager
  printf("%u\n", shown);
  return unused;
}
int main(void) {
  pthread_attr_t attributes;
  pthread_t thread;
  shared.cells[seed] = seed;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, 96 * 1024);
  return pthread_create(&thread, &attributes, run, NULL) || pthread_join(thread, NULL);
}
