// A pointer walks the buffer to fill it, and a select chooses between the buffer and another text.
#include <stdio.h>
#include <string.h>
static void slug(char *out, const char *text) {
  strcpy(out, "covers/auto/");
  for (out += strlen(out); *text; text++)
    if (*text != '!') *out++ = *text == ' ' ? '-' : *text;
  *out = 0;
}
__attribute__((noinline)) size_t shelf(const char *cover, const char *title) {
  char fallback[256];
  slug(fallback, title); // deferred: sink
  const char *path = cover ? cover : fallback;
  return strlen(path) * 131 + path[3];
}
int main(void) {
  for (int i = 0; i < 9; i++) printf("%zu\n", shelf(i % 4 ? "front.jpg" : 0, i % 3 ? "kind of blue!" : "giant steps"));
}
