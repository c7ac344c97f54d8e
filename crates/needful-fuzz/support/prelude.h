// What every generated program is made of. Nothing here has undefined behaviour for any argument that it is given.
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define APART static __attribute__((noinline, unused))
#define NEAR static inline __attribute__((unused))

#ifdef __cplusplus
extern "C" {
#endif
// In the harness, out of the compiler's sight.
void out(unsigned value);
void out_text(const char *text);
void run(int number, unsigned (*program)(unsigned key, unsigned *shared, const unsigned *other));
extern unsigned table[16], level, count, *heap;
extern char name[24];
extern void (*hook)(unsigned *cell);
#ifdef __cplusplus
}
#endif

struct box { unsigned cells[6]; unsigned *link; };

// Costly values.
NEAR unsigned sum(const unsigned *cells, unsigned key) {
  for (unsigned i = 0; i < 12 + (key & 3); i++) key = (key & 3) + (key >> 2) * 132 + cells[i] * 4;
  return key;
}
APART unsigned far_sum(const unsigned *cells, unsigned key) { return sum(cells, key) ^ key; }
APART unsigned find(const unsigned *cells, unsigned key) {
  for (unsigned i = 0; i < 16; i++)
    if (cells[i] % 5 == key % 5) return i;
  return 99;
}
APART unsigned climb(unsigned key) { return key < 2 ? table[key] : climb(key / 2) * 3 + climb(key / 5); }
APART unsigned counted(unsigned key) { return sum(table, key) + count++; }
APART unsigned parse(unsigned key) { return strtoul(key % 4 ? name : "99999999999999999999999", 0, 10); }
APART struct box boxed(unsigned *cells, unsigned key) {
  struct box box = {{0}, cells};
  for (unsigned i = 0; i < 16; i++) box.cells[i % 6] += cells[i] * key;
  return box;
}
APART void fill(struct box *box, unsigned *cells, unsigned key) { *box = boxed(cells, key); }
APART char *spell(unsigned key) {
  char *text = (char *)malloc(64);
  snprintf(text, 64, "%s-%u", name, key);
  return text;
}

// Rare needs.
APART void maybe(int test, unsigned value) { if (test) out(value); }
APART void logged(unsigned rank, unsigned value) { if (rank <= level) out(value); }
APART void relay(unsigned rank, unsigned value) { count++, logged(rank + 1, value); }
APART void pair(int test, unsigned first, unsigned second) { out(test ? first : count & 1 ? second : 0); }
APART void spoil_first(unsigned *cell, int test, unsigned value) { *cell += 3, maybe(test, value); }
APART void lower_first(unsigned rank, unsigned value) { level ^= 1, logged(rank, value); }
APART void hook_first(unsigned *cell, unsigned value) { hook(cell), maybe(*cell % 4 == 0, value); }
APART void descend(unsigned depth, unsigned value) { if (depth > 4) out(value); else if (depth) table[depth]++, descend(depth - 1, value); }
APART unsigned look_up(unsigned key, unsigned otherwise) { return find(table, key) < 6 ? key : otherwise; }
APART void trace(unsigned rank, const char *format, ...) {
  if (rank > level) return;
  char text[200];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  out_text(text);
}
APART void say(int test, const char *text) { if (test) out_text(text); }
APART void say_late(unsigned *cell, const char *text) { if (++*cell % 4 == 0) out_text(text); }
APART void show(int test, const struct box *box) { if (test) out(box->cells[1] + box->cells[5]); }
APART void show_copy(unsigned rank, struct box box) { if (rank <= level) out(box.cells[2] + *box.link); }
APART void poke(const struct box *box) { box->link[1] += 1; }

// Obstacles.
APART void bump(unsigned *cell) { *cell = *cell * 3 + 1; }
APART void point(unsigned **where, unsigned *cells) { *where = cells; }
APART void ask(void (*pointer)(unsigned **, unsigned *), unsigned *cells) { unsigned *found; pointer(&found, cells); ++*found; }
APART void renew(unsigned key) {
  unsigned *fresh = (unsigned *)malloc(16 * sizeof *fresh);
  for (unsigned i = 0; i < 16; i++) fresh[i] = heap[i] + key, heap[i] = 0;
  free(heap);
  heap = fresh;
}

#ifdef __cplusplus
#include <stdexcept>
#include <string>
#include <vector>

static std::string kept;
struct Noisy { unsigned key; ~Noisy() { count += key; } };

APART unsigned checked(unsigned key) { if (key % 11 == 3) throw key; return sum(table, key); }
APART std::string title(unsigned key) { return "a title too long to be small " + std::to_string(key); }
APART std::string checked_title(unsigned key) { if (key % 13 == 4) throw std::runtime_error("bad"); return title(key); }
APART std::string noisy_title(unsigned key) { Noisy noisy{key}; return title(key); }
APART void require(bool holds, const std::string &text) { if (!holds) throw std::runtime_error(text); }
APART void debug(unsigned rank, const std::string &text) { if (rank <= level) out_text(text.c_str()); }
NEAR void keep(bool test, std::string text) { if (test) kept = std::move(text); }
APART void show_all(bool test, const std::vector<unsigned> &all) { if (test) for (unsigned each : all) out(each); }
#endif
