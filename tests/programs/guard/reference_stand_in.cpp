// The callee may read through a reference before its test, so what stands in for one must be readable.
// memcheck
#include <cstdio>
struct Entry { long key, weight; };
[[gnu::noinline]] const Entry &heaviest(const Entry *entries, int n) {
  const Entry *best = entries;
  for (int j = 1; j < n; j++)
    if (entries[j].weight > best->weight) best = &entries[j];
  return *best;
}
[[gnu::noinline]] long key_or(bool is_wanted, const Entry &entry, long otherwise) {
  long key = entry.key;
  return is_wanted ? key : otherwise;
}
int main(int argc, char **) {
  Entry entries[32] = {};
  for (int i = 0; i < 60; i++) {
    entries[i % 32] = {i, i * i % 47};
    std::printf("%ld\n", key_or(i % 6 == 0, heaviest(entries, 31 + argc), -1)); // deferred: guard
  }
}
