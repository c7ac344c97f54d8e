// The work finds a local array by arithmetic on its address, and the array then changes.
// behaviour only
#include <stdint.h>
#include <stdio.h>

static volatile int one = 1;

__attribute__((noinline)) static void by_handle(char *text, uintptr_t handle, int index) {
  const unsigned *values = (const unsigned *)(handle / 3);
  snprintf(text, 64, "%u %u", values[0], values[index]);
}

__attribute__((noinline)) static void by_rounding(char *text, const unsigned *start, int index) {
  const unsigned *values = (const unsigned *)(((uintptr_t)start + 3) / 4 * 4);
  snprintf(text, 64, "%u %u", values[0], values[index]);
}

#define STEP(name, render)                                                                                             \
  __attribute__((noinline)) void name(int index, int show) {                                                           \
    unsigned values[8];                                                                                                \
    for (int i = 0; i < 8; i++) values[i] = i * index + 5;                                                             \
    char text[64];                                                                                                     \
    render;                                                                                                            \
    values[index] = 99;                                                                                                \
    if (show) puts(text);                                                                                              \
    printf("%u\n", values[index * one]);                                                                               \
  }

STEP(first, by_handle(text, (uintptr_t)values * 3, index))
STEP(second, by_rounding(text, values, index))

int main(void) {
  for (int show = 0; show < 2; show++) first(2 * one, show * one), second(3 * one, show * one);
}
