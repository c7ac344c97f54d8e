// A `pure` function hands back the address of the buffer, which must therefore outlive the work.
// settings: --pure=handle_of --strategies=thunk
#include <stdio.h>
#include <string.h>
struct handle { long kind; char *text; long size; };
static volatile int level;
__attribute__((noinline)) struct handle handle_of(char *text) { return (struct handle){1, text, 64}; }
__attribute__((noinline)) static void scribble(void) {
  volatile char rubbish[512];
  for (int i = 0; i < 512; i++) rubbish[i] = '#';
}
__attribute__((noinline)) void say(const char *text) {
  if (level == 0) scribble(), puts(text);
}
__attribute__((noinline)) void step(int key) {
  char text[64];
  snprintf(text, sizeof text, "step %d", key); // deferred
  say(handle_of(text).text);
}
int main(void) {
  for (int key = 0; key < 40; key++) level = key % 7, step(key);
}
