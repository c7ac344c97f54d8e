// Both likely targets make the same test, so the caller makes it first. A third needs the value whatever the level,
// and a test that may trap is left until its target is known.
#include <stdio.h>
static void to_file(long level, unsigned sum) {
  if (level > 2) printf("file %u\n", sum);
}
static void to_screen(long level, unsigned sum) {
  if (level > 2) printf("screen %u\n", sum);
}
static void to_tape(long level, unsigned sum) { printf("tape %u\n", sum); }
void (*volatile writers[])(long, unsigned) = {to_file, to_screen, to_tape};

static void each_nth(int turn, int every, unsigned sum) {
  if (turn % every == 0) printf("nth %u\n", sum);
}
static void each_nth_twice(int turn, int every, unsigned sum) {
  if (turn % every == 0) printf("nth %u %u\n", sum, sum);
}
static void each(int turn, int every, unsigned sum) { printf("each %u\n", sum); }
void (*volatile samplers[])(int, int, unsigned) = {each_nth, each_nth_twice, each};

__attribute__((noinline)) void report(void (*write)(long, unsigned), long level, unsigned sum, int n) {
  for (int i = 0; i < n; i++) sum = sum * 1103515245 + (sum >> 7) + i; // deferred
  write(level, sum);
}
__attribute__((noinline)) void sample(void (*take)(int, int, unsigned), int turn, int every, unsigned sum, int n) {
  for (int i = 0; i < n; i++) sum = sum * 1103515245 + (sum >> 7) + i; // deferred
  take(turn, every, sum);
}
int main(int argc, char **argv) {
  for (int turn = 0; turn < 12; turn++) {
    report(writers[turn % 3], turn % 4, turn, 40 + argc);
    sample(samplers[turn % 3], turn, turn % 3 == 2 ? argc - 1 : 4, turn, 40 + argc);
  }
}
