// The work throws for some inputs whose results are never read, and the caller counts those.
// Holds under errors=exact only.
// settings: --mode=naive
#include <cstdio>
#include <vector>
[[gnu::noinline]] unsigned digest(const std::vector<unsigned> &table, int n) {
  unsigned sum = 1;
  for (int j = 0; j < n; j++) sum = sum * 31 + table.at(j * j % 67);
  return sum;
}
[[gnu::noinline]] void step(const std::vector<unsigned> &table, int i) {
  unsigned sum = digest(table, i % 12); // eager
  if (i % 20 == 0) std::printf("%u\n", sum);
}
int main() {
  std::vector<unsigned> table(60, 3);
  int failures = 0;
  for (int i = 0; i < 100; i++) {
    try { step(table, i); } catch (const std::exception &) { failures++; }
  }
  std::printf("%d\n", failures);
}
