// Only code marked no_sanitize may read the pool's guard words. A thunk that carries that work into a checked
// callee makes the sanitizer report it. The program has its own hooks, as a kernel does, so it needs no library.
// flags: -O2 -fsanitize=kernel-address -mllvm -asan-instrumentation-with-call-threshold=0 -mllvm -asan-stack=0 -mllvm -asan-globals=0
#include <stdint.h>
#include <stdio.h>
#define UNCHECKED __attribute__((no_sanitize("kernel-address"), noinline))
static unsigned guard_words[32];
static volatile int reports;
UNCHECKED __attribute__((used)) void __asan_load4_noabort(uintptr_t address) {
  if (address - (uintptr_t)guard_words < sizeof guard_words) reports++;
}
UNCHECKED __attribute__((used)) void __asan_store4_noabort(uintptr_t address) {}

__attribute__((noinline)) static void sometimes_print(unsigned ticket, unsigned value) {
  while (ticket > 9) ticket = ticket / 10 + ticket % 10;
  if (ticket == 4) printf("%u\n", value);
}
UNCHECKED void audit(unsigned ticket, int n) {
  unsigned seal = 0;
  for (int i = 0; i < n; i++) seal = (seal ^ seal >> 7) * 31 + guard_words[i]; // refused: is compiled for other
  sometimes_print(ticket, seal);
}
UNCHECKED int main(int argc, char **argv) {
  for (int i = 0; i < 32; i++) guard_words[i] = 0xfeed0000 + i * argc;
  for (unsigned ticket = 0; ticket < 30; ticket++) audit(ticket, 31 + (argc > 0));
  printf("%d reports\n", reports);
}
