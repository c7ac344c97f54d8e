// The stock build computes the filter for every sample, four at a time, and then chooses. Sunk under the test,
// its loads become conditional, so the loop stays scalar; and the test nearly always holds.
// flags: -O3
#include <stdio.h>
enum { SAMPLES = 4096, TAPS = 24 };
static float in[SAMPLES + TAPS], out[SAMPLES];
static int enabled[SAMPLES];

__attribute__((noinline)) void smooth(float *restrict out, const float *restrict in, const int *restrict enabled, int n) {
  for (int i = 0; i < n; i++) {
    float sum = 0;
    for (int tap = 0; tap < TAPS; tap++) sum += in[i + tap] * (1.0f / (tap + 2)); // refused: vectorised
    out[i] = enabled[i] ? sum : 0;
  }
}
int main(int argc, char **argv) {
  for (int i = 0; i < SAMPLES; i++) in[i] = i % 37, enabled[i] = i % 100 != 0;
  double total = 0;
  for (int round = 0; round < 200; round++) {
    in[round] += 1;
    smooth(out, in, enabled, SAMPLES - argc);
    total += out[round];
  }
  printf("%.3f\n", total);
}
