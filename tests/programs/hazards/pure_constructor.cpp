// A constructor has no result, so a promise that it is pure means nothing.
#include <cstdio>
#define PURE __attribute__((annotate("needful.pure")))
struct Square { long area; [[gnu::noinline]] PURE Square(long side) : area(side * side) {} };
long total;
[[gnu::noinline]] void step(int i) {
  char text[64];
  std::snprintf(text, sizeof text, "step %d", i); // deferred
  total += Square(i).area;
  if (i == 77) std::puts(text);
}
int main() {
  for (int i = 0; i < 100; i++) step(i);
  std::printf("%ld\n", total);
}
