// LLVM makes the promised function fill the one global that it is asked to, and takes its parameter away.
// settings: --pure=make
// behaviour only
#include <cstdio>
struct Table { unsigned v[16]; };
static Table make(unsigned key) {
  Table t;
  for (unsigned i = 0; i < 16; i++) t.v[i] = key * i + 2;
  return t;
}
__attribute__((noinline)) unsigned step(unsigned key) {
  char text[64];
  std::snprintf(text, sizeof text, "step %u", key);
  static const Table once = make(key);
  if (key == 7) std::puts(text);
  return once.v[key];
}
int main() {
  unsigned sum = 0;
  for (unsigned key = 0; key < 10; key++) sum += step(key);
  std::printf("%u\n", sum);
}
