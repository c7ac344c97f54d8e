// The union is given its other member between the sum and its use. The types differ, but the bytes are
// the same ones, so a sum that waits would read the integers as doubles.
// So the test for its need is made early, and the work runs before that.
#include <cstdio>
#include <new>
struct Readings { double values[24]; };
struct Closed { long round, count; };
static union { Readings readings; Closed closed; } latest;

[[gnu::noinline]] void close_round(const double *values, int n, int round) {
  double energy = 0;
  for (int i = 0; i < n; i++) energy += values[i] * values[i]; // deferred
  new (&latest.closed) Closed{round, n};
  if (round % 50 == 7) std::printf("%g\n", energy);
}
int main(int argc, char **) {
  long count = 0;
  for (int round = 0; round < 200; round++) {
    Readings *readings = new (&latest.readings) Readings;
    for (int i = 0; i < 24; i++) readings->values[i] = round + i;
    close_round(readings->values, 23 + (argc > 0), round);
    count += latest.closed.count;
  }
  std::printf("%ld\n", count);
}
