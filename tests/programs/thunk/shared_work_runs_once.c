// Two arguments come from one call and go to two callees. The `pure` promise lets the work count its own runs.
// settings: --pure=measure --mode=naive
#include "search.h"
#include <stdio.h>
struct extent { long low, high; };
static volatile int runs;
__attribute__((noinline)) struct extent measure(int i) {
  runs++;
  return (struct extent){-i, i * i};
}
__attribute__((noinline)) long find_or(const int *keys, int key, long otherwise) {
  return is_missing(keys, key) ? otherwise : key;
}
__attribute__((noinline)) long step(const int *keys, int i) {
  struct extent extent = measure(i); // deferred: thunk
  return find_or(keys, i % 11, extent.low) + find_or(keys, i % 5, extent.high);
}
int main(void) {
  for (int i = 0; i < 100; i++) {
    runs = 0;
    long sum = step(KEYS, i);
    printf("%ld %s\n", sum, runs <= 1 ? "at most once" : "repeated");
  }
}
