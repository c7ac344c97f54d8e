// The callee throws, with the value or without it, and the handler may need the value too.
// settings: --mode=naive
// memcheck
#include "search.h"
#include <cstdio>
#include <vector>
[[gnu::noinline]] void require(const int *keys, int key, unsigned context) {
  if (is_missing(keys, key)) throw context;
  if (key == 2) throw 0u;
}
int main(int argc, char **) {
  for (int i = 0; i < 100; i++) {
    std::vector<int> keys(KEYS, KEYS + 10);
    unsigned context = i;
    for (int j = 0; j < 90 + argc; j++) context = context * context % 1000003 + j; // deferred: thunk
    try {
      require(keys.data(), i % 11, context);
    } catch (unsigned thrown) {
      std::printf("%u %u\n", thrown, i % 2 ? context : 0);
    }
  }
}
