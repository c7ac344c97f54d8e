// Only the callee may read the guard word, so its test cannot be made by a caller that the sanitizer checks.
// flags: -O2 -fsanitize=kernel-address -mllvm -asan-instrumentation-with-call-threshold=0 -mllvm -asan-stack=0 -mllvm -asan-globals=0
#include <stdint.h>
#include <stdio.h>
#define UNCHECKED __attribute__((no_sanitize("kernel-address"), noinline))
unsigned guard_words[2];
static volatile int reports;
UNCHECKED __attribute__((used)) void __asan_load4_noabort(uintptr_t address) {
  if (address - (uintptr_t)guard_words < sizeof guard_words) reports++;
}
UNCHECKED __attribute__((used)) void __asan_store4_noabort(uintptr_t address) {}

UNCHECKED void trace(const unsigned *word, unsigned value) {
  if (*word % 8 == 3) printf("%u\n", value);
}
__attribute__((noinline)) void step(const unsigned *word, unsigned seed, int n) {
  for (int i = 0; i < n; i++) seed = seed * 1103515245 + (seed >> 7) + i; // refused: is compiled for other
  trace(word, seed);
}
UNCHECKED int main(int argc, char **argv) {
  for (; guard_words[1] < 20; guard_words[1]++) step(&guard_words[1], guard_words[1], 50 + argc);
  printf("%d reports\n", reports);
}
