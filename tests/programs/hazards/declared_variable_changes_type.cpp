// Placement new lends a declared array to floats, and a later one gives it back. A store in the callee does that,
// after which the mean would read integers.
#include <cstdio>
#include <new>
static long slots[16];
[[gnu::noinline]] static void reclaim(int round, double mean) {
  new (&slots[1]) long(round);
  while (round > 9) round = round / 10 + round % 10;
  if (round == 4) std::printf("%g\n", mean);
}
[[gnu::noinline]] void finish(const double *values, int n, int round) {
  double sum = 0;
  for (int i = 0; i < n; i++) sum += values[i] * (i + 1);
  reclaim(round, sum / n); // deferred
}
int main(int argc, char **) {
  for (int round = 0; round < 40; round++) {
    double *values = new (slots) double[16];
    for (int i = 0; i < 16; i++) values[i] = round + i;
    finish(values, 15 + (argc > 0), round);
  }
}
