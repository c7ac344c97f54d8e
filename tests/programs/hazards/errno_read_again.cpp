// A call that sets errno must stay after the work that reads it.
// behaviour only
#include <cerrno>
#include <cstdio>
#include <cstdlib>
[[gnu::noinline]] long parse(const char *s) { if (!*s) throw 1; return std::strtol(s, nullptr, 10); }
[[gnu::noinline]] int step(const char *s, int i) {
  char text[64];
  std::snprintf(text, sizeof text, "step %d", i);
  int before = errno;
  if (__builtin_expect(parse(s) > 1000, 0)) std::puts(text);
  return before;
}
int main(int argc, char **) { errno = 0; std::printf("%d\n", step("99999999999999999999999", argc)); }
