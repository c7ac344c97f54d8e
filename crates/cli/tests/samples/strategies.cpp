// One value for each way of deferring, needed once in a hundred turns.
// The argument names a bug to commit in one of them: see `main`.
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <string>

#define APART __attribute__((noinline))
#ifndef SUM
#define SUM unsigned
#endif

unsigned seen[8];
int verbosity;

APART void report(int level, unsigned value) {
  if (level <= verbosity) printf("guard %u\n", value);
}

APART void remember(unsigned key, unsigned value) {
  unsigned slot = 0;
  while (slot < 7 && seen[slot] && seen[slot] != key) slot++;
  if (seen[slot] == key) return;
  seen[slot] = key;
  printf("thunk %u\n", value);
}

APART void by_sink(unsigned turn, const unsigned *words, unsigned count) {
  SUM sum = turn;
  for (unsigned i = 0; i < count; i++)
    sum = sum * 31 + (SUM)words[i]; // sink
  if (turn % 100 == 99) printf("sink %u\n", sum);
}

APART void by_guard(unsigned turn, const unsigned *words, unsigned count) {
  unsigned sum = turn;
  for (unsigned i = 0; i < count; i++)
    sum = sum * 33 + words[i]; // guard
  report(turn % 100 != 99, sum);
}

APART void by_thunk(unsigned turn, const unsigned *words, unsigned count) {
  unsigned sum = turn;
  for (unsigned i = 0; i < count; i++)
    sum = sum * 37 + words[i]; // thunk
  remember(turn / 100 + 1, sum);
}

APART void of_object(unsigned turn, const char *name) {
  std::string text = std::string("an object with a long name: ") + name; // object
  if (turn % 100 == 99) puts(text.c_str());
}

// A relaxed flag puts the write first, and does not synchronise.
bool has_scribbled;
void *scribble(void *word) {
  *(volatile char *)word = 0;
  __atomic_store_n(&has_scribbled, true, __ATOMIC_RELAXED);
  return 0;
}

// `./a.out WAY BUG` gives the work of WAY a block that is `freed`, or one that another thread writes in a `race`.
int main(int argc, char **argv) {
  verbosity = argc > 9;
  unsigned count = 64 + verbosity, *words = (unsigned *)calloc(count, 4), *spoilt = (unsigned *)calloc(count, 4);
  for (unsigned i = 0; i < count; i++) words[i] = i + 'a';
  bool is_race = argc > 2 && !strcmp(argv[2], "race");
  pthread_t thread;
  if (is_race) pthread_create(&thread, 0, scribble, spoilt);
  else free(spoilt);
  while (is_race && !__atomic_load_n(&has_scribbled, __ATOMIC_RELAXED)) sched_yield();

  auto input = [&](const char *way) { return argc > 2 && !strcmp(argv[1], way) ? spoilt : words; };
  const unsigned *inputs[] = {input("sink"), input("guard"), input("thunk"), input("object")};
  for (unsigned turn = 0; turn < 300; turn++) {
    by_sink(turn, inputs[0], count);
    by_guard(turn, inputs[1], count);
    by_thunk(turn, inputs[2], count);
    of_object(turn, (const char *)inputs[3]);
  }
  if (is_race) pthread_join(thread, 0);
  free(words);
}
