// The callee keeps the pointer without reading it; someone else reads the text later.
// behaviour only
#include <stdio.h>
static const char *last;
__attribute__((noinline)) static void trace(int level, const char *text) { last = text; if (level > 8) puts(text); }
__attribute__((noinline)) static void audit(int i) { if (i % 71 == 0) puts(last); }
int main(void) {
  for (int i = 0; i < 1500; i++) {
    char line[64];
    snprintf(line, sizeof line, "job %d of %x", i, i * i);
    trace(i % 500 == 0 ? 9 : 1, line);
    audit(i);
  }
}
