// A virtual call returns a pointer in a struct, and its caller writes through it.
#include <cstdio>
struct Handle { long *slot; long a, b; };
struct Store { virtual Handle open() const = 0; };
long hits;
struct Global : Store { Handle open() const override { return {&hits, 0, 0}; } };
[[gnu::noinline]] void count(const Store &store) { *store.open().slot += 1; }
[[gnu::noinline]] void step(int i) {
  char text[64];
  std::snprintf(text, sizeof text, "step %d", i); // deferred
  count(Global());
  if (i == 77) std::puts(text);
}
int main() {
  for (int i = 0; i < 100; i++) step(i);
  std::printf("%ld\n", hits);
}
