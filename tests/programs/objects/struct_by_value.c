// The struct is returned through a hidden pointer, and passed on in memory.
// memcheck
#include <stdio.h>
struct summary { long least, most, sum, count; };
__attribute__((noinline)) struct summary summarise(const int *samples, int count) {
  struct summary s = {samples[0], samples[0], 0, count};
  for (int i = 0; i < count; i++) {
    if (samples[i] < s.least) s.least = samples[i];
    if (samples[i] > s.most) s.most = samples[i];
    s.sum += samples[i];
  }
  return s;
}
__attribute__((noinline)) void report(int tick, struct summary s) {
  if (tick % 50 == 0) printf("%ld %ld %ld\n", s.least, s.most, s.sum / s.count);
}
__attribute__((noinline)) void finish_tick(int tick, const int *samples, int count) {
  report(tick, summarise(samples, count)); // deferred: guard
}
int main(void) {
  static int samples[64];
  for (int tick = 0; tick < 200; tick++) {
    samples[tick % 64] = tick * 37 % 101;
    finish_tick(tick, samples, 64);
  }
}
