#include "show.h"
[[gnu::noinline]] const long *largest(const long *entries, int n) {
  const long *best = entries;
  for (int j = 1; j < n; j++)
    if (entries[j] > *best) best = &entries[j];
  return best;
}
void show_largest(int n) {
  long entries[32] = {};
  for (int i = 0; i < 60; i++) {
    entries[i % 32] = i * i % 47;
    show(i % 6 == 0, largest(entries, n)); // deferred: guard
  }
}
