// A handler must hold its exception for a callee to throw again.
#include <cstdio>
#include <exception>
int seen;
[[gnu::noinline]] void risky(int i) { if (i % 10 == 0) { std::fflush(stdout); throw i; } }
[[gnu::noinline]] void handle() { try { throw; } catch (int i) { seen += i; } }
[[gnu::noinline]] void step(int i) {
  char text[64];
  std::snprintf(text, sizeof text, "step %d", i); // deferred
  try { risky(i); } catch (...) { handle(); }
  if (i == 77) std::puts(text);
}
int main() {
  for (int i = 0; i < 100; i++) step(i);
  std::printf("%d\n", seen);
}
