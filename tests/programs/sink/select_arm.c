// The default is chosen without a branch, so one is made for it.
#include <stdio.h>
__attribute__((noinline)) unsigned cached_or(unsigned cached, const unsigned *table, int n) {
  unsigned fresh = 1;
  for (int j = 0; j < n; j++) fresh = (fresh * 31 + table[j]) % 65521; // deferred: sink
  return cached ? cached : fresh;
}
int main(int argc, char **argv) {
  unsigned table[64] = {5, 8};
  for (int i = 0; i < 60; i++) printf("%u\n", cached_or(i % 5, table, i * argc));
}
