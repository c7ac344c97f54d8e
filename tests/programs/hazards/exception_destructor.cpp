// A callee that catches its own exception runs its destructor, so it must not run twice.
// behaviour only
#include <cstdio>
int destroyed;
struct Error { ~Error() { destroyed++; } };
[[gnu::noinline]] int attempt(int i) { try { if (i % 7 == 0) throw Error(); return 1; } catch (...) { return 0; } }
[[gnu::noinline]] void step(int i) {
  char text[64];
  std::snprintf(text, sizeof text, "step %d", i);
  if (__builtin_expect(!attempt(i), 0)) std::puts(text);
}
int main() {
  for (int i = 0; i < 15; i++) step(i);
  std::printf("%d destroyed\n", destroyed);
}
