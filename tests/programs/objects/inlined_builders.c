// Makers that LLVM has inlined: one measures what is left of its buffer, and one grows a block or exits.
// memcheck
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static volatile int one = 1;

struct builder {
  char *text;
  size_t length, capacity;
};

static void add(struct builder *to, const char *part) {
  size_t length = strlen(part);
  if (to->length + length + 1 > to->capacity) {
    to->capacity = (to->length + length + 1) * 2;
    to->text = realloc(to->text, to->capacity);
    if (!to->text) {
      fputs("out of memory\n", stderr);
      exit(1);
    }
  }
  memcpy(to->text + to->length, part, length + 1);
  to->length += length;
}

__attribute__((noinline)) void serve(const char *path, int is_missing) {
  struct builder page = {0};
  add(&page, path); // deferred
  add(&page, " is not there");
  if (is_missing) puts(page.text);
  free(page.text);
}

__attribute__((noinline)) void replay(const char *squares, int moves, int shown) {
  for (int move = 0; move < moves; move++) {
    char text[96], *cursor = text;
    for (const char *square = squares + move; *square; square++)
      if (*square != '.') *cursor++ = *square;
    snprintf(cursor, sizeof text - (cursor - text), " after %d", move); // deferred
    if (move == shown) puts(text);
  }
}

int main(void) {
  for (int i = 0; i < 3; i++) serve("/old/index", i * one == 1);
  replay("rn..kb.rpp..pppp", 5 * one, 3 * one);
}
