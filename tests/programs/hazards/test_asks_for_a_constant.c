// The level is a constant in the caller and not in the callee, so a copy of the callee's test has another answer.
// behaviour only
#include <stdio.h>

static volatile int one = 1;

__attribute__((noinline)) static unsigned long hash(const unsigned *table, int count) {
  unsigned long sum = 7;
  for (int i = 0; i < count; i++) sum = (sum * 31 + table[i]) ^ (sum >> 13);
  return sum;
}

__attribute__((noinline)) void trace(int level, unsigned long value) {
  if (__builtin_constant_p(level) && level > 3) return;
  printf("%d %lu\n", level, value);
}

__attribute__((noinline)) void step(unsigned *table, int count) { trace(5, hash(table, count)); }

int main(void) {
  unsigned table[50] = {1, 2, 3};
  step(table, 50 * one);
  trace(one, 2);
}
