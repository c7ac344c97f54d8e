// A pointer is copied into the text of a string and out again, and a write through it must stay.
// behaviour only
#include <cstdio>
#include <cstring>
#include <string>
__attribute__((noinline)) void *through_string(void *pointer) {
  void *copy;
  std::memcpy(&copy, std::string("in ").append((char *)&pointer, sizeof pointer).data() + 3, sizeof copy);
  return copy;
}
__attribute__((noinline)) void step(unsigned key, unsigned *total) {
  char text[64];
  std::snprintf(text, sizeof text, "step %u", key);
  *(unsigned *)through_string(total) += key;
  if (key == 7) std::puts(text);
}
int main() {
  unsigned total = 0;
  for (unsigned key = 0; key < 10; key++) step(key, &total);
  std::printf("%u\n", total);
}
