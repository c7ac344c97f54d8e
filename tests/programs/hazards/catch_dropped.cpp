// A handler that does not look at its exception must still end it.
#include <cstdio>
#include <exception>
int failures;
[[gnu::noinline]] void risky(int i) { if (i % 10 == 0) { std::fflush(stdout); throw i; } }
[[gnu::noinline]] void step(int i) {
  char text[64];
  std::snprintf(text, sizeof text, "step %d", i); // deferred
  try { risky(i); } catch (...) { failures++; }
  if (i == 77) std::puts(text);
}
int main() {
  for (int i = 0; i < 100; i++) step(i);
  std::printf("%d failures, %d uncaught\n", failures, std::uncaught_exceptions());
}
