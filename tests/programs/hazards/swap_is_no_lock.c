// A compare-and-swap from 0 to 1 looks like the taking of a lock, but changes a word that the work reads.
#include <stdio.h>

static volatile int one = 1;

__attribute__((noinline)) static unsigned long hash(const unsigned *slots, int count) {
  unsigned long sum = 7;
  for (int i = 0; i < count; i++) sum = (sum * 31 + slots[i]) ^ (sum >> 13);
  return sum;
}

__attribute__((noinline)) void claim(unsigned *slots, int count, int index, int is_verbose) {
  unsigned long before = hash(slots, count); // eager
  unsigned expected = 0;
  int has_won = __atomic_compare_exchange_n(&slots[index], &expected, 1, 0, __ATOMIC_ACQUIRE, __ATOMIC_RELAXED);
  if (has_won && is_verbose) printf("before %lu\n", before);
}

int main(void) {
  static unsigned slots[64];
  claim(slots, 64 * one, 3 * one, one);
  claim(slots, 64 * one, 4 * one, !one);
}
