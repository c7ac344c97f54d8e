// The array is freed by restoring the stack, which does not name it.
// settings: --mode=naive
#include <stdio.h>

unsigned level;

__attribute__((noinline)) static unsigned sum(const unsigned *cells, unsigned key) {
  for (unsigned i = 0; i < 12 + (key & 3); i++) key = key * 33 + (key >> 7) + cells[i];
  return key;
}

__attribute__((noinline)) static void report(unsigned key) {
  unsigned total;
  {
    unsigned cells[16 + key % 3];
    for (unsigned i = 0; i < 16; i++) cells[i] = i * key;
    total = sum(cells, key); // eager
  }
  printf("%u\n", key);
  if (level > 1) printf("%u\n", total);
}

int main(int argc, char **argv) {
  for (unsigned key = 0; key < 20; key++) level = key % 3, report(key + argc);
}
