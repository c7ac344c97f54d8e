// A buffer or a record that each turn fills anew waits. One that keeps a part of the last turn's contents cannot.
#include <stdio.h>
struct span { long low, high, sum, count; };

__attribute__((noinline)) void dump(const unsigned char *bytes, int frames) {
  char text[64];
  for (int frame = 0; frame < frames; frame++) {
    size_t used = 0;
    for (int i = 0; i < 8 && used + 4 <= sizeof text; i++)
      used += snprintf(text + used, sizeof text - used, "%02x ", bytes[frame + i]); // deferred: sink
    if (bytes[frame] % 9 == 0) puts(text);
  }
}
__attribute__((noinline)) static void measure(struct span *span, const unsigned char *bytes) {
  long sum = 0;
  for (int i = 0; i < bytes[0]; i++) sum = sum * 3 + bytes[i % 8];
  *span = (struct span){bytes[0], bytes[7], sum, 8};
}
__attribute__((noinline)) static void show(const struct span *span) { printf("%ld %ld\n", span->low, span->sum); }
__attribute__((noinline)) void survey(const unsigned char *bytes, int frames) {
  struct span span;
  for (int frame = 0; frame < frames; frame++) {
    measure(&span, bytes + frame); // deferred: sink
    if (bytes[frame] % 9 == 0) show(&span);
  }
}
__attribute__((noinline)) void overwrite(int frames) {
  char text[64] = "..........";
  for (int frame = 0; frame < frames; frame++) {
    snprintf(text + frame % 8, 32, "%d", frame); // refused: declare it inside
    if (frame % 9 == 0) puts(text);
  }
}
int main(int argc, char **argv) {
  unsigned char bytes[40];
  for (int i = 0; i < 40; i++) bytes[i] = i;
  dump(bytes, 30 + argc), survey(bytes, 30 + argc), overwrite(30 + argc);
}
