// The constructor leaves the vector alone only when it throws, and the cleanup is its own.
// flags: -Os
// settings: --mode=naive --strategies=guard
// behaviour only
// memcheck
#include <cstdio>
#include <vector>

static unsigned table[4];

__attribute__((noinline)) void bump(unsigned key) { ++*(unsigned *)std::vector<void *>(1 + key % 2, table).back(); }

int main(int argc, char **) {
  for (unsigned key = 0; key < 5; key++) bump(key + argc);
  std::printf("%zu %u\n", std::vector<void *>(argc, table).size(), table[0]);
}
