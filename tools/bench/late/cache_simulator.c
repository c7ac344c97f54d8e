// A cache simulator whose geometry is read at start-up and never changes.
#include "kernel.h"

KERNEL long simulate(const uint64_t *trace, long count, uint64_t *tags, NEEDFUL_LATE uint64_t line,
                     NEEDFUL_LATE uint64_t sets, NEEDFUL_LATE int ways, NEEDFUL_LATE int prefetch) {
  long hits = 0;
  for (long i = 0; i < count; i++) {
    uint64_t block = trace[i] / line, set = block % sets, tag = block / sets;
    int found = 0;
    for (int w = 0; w < ways; w++) found |= tags[set * ways + w] == tag;
    hits += found;
    tags[set * ways + tag % ways] = tag;
    if (prefetch) tags[(block + 1) % sets * ways] = (block + 1) / sets;
  }
  return hits;
}

int main(void) {
  static uint64_t trace[1 << 14], tags[1024];
  uint64_t x = 1;
  for (int i = 0; i < 1 << 14; i++) trace[i] = (x = x * 6364136223846793005u + 1) >> 48;
  long hits = 0;
  for (int round = 0; round < 2000; round++)
    hits += simulate(trace, 1 << 14, tags, SETTING(64), SETTING(128), SETTING(2), SETTING(0));
  printf("%ld\n", hits);
}
