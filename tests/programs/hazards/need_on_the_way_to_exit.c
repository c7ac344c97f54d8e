// The callee changes the work's input, and then needs the value, all on a path that ends the program.
// behaviour only
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static volatile int one = 1;
static unsigned table[64] = {1, 2, 3};

__attribute__((noinline)) static unsigned long hash(int count) {
  unsigned long sum = 7;
  for (int i = 0; i < count; i++) sum = (sum * 31 + table[i]) ^ (sum >> 13);
  return sum;
}

__attribute__((noinline)) static void wipe(void) {
  memset(table, 0, sizeof table);
  puts("wiped");
}

__attribute__((noinline)) static void die_if_bad(unsigned long sum) {
  if (one) {
    wipe();
    printf("%lu\n", sum);
    exit(3);
  }
}

__attribute__((noinline)) void step(int count) { die_if_bad(hash(count)); }

int main(void) { step(64 * one); }
