// The callee throws before or after it reads the message: each message is freed once if built, never if not.
// behaviour only
#include <cstdio>
#include <cstdlib>
#include <new>
#include <string>
static long outstanding;
[[gnu::noinline]] void *operator new(std::size_t n) { outstanding++; return std::malloc(n); }
[[gnu::noinline]] void operator delete(void *p) noexcept { outstanding -= p != nullptr; std::free(p); }
[[gnu::noinline]] void operator delete(void *p, std::size_t) noexcept { operator delete(p); }
[[gnu::noinline]] void check(int i, const std::string &m) {
  if (i % 7 == 0) throw 1;
  if (i % 31 == 0) { std::puts(m.c_str()); if (i % 2) throw 2; }
}
int main() {
  int thrown = 0;
  for (int i = 0; i < 1000; i++) {
    try { check(i, "a message long enough for the heap " + std::to_string(i)); } catch (int n) { thrown += n; }
  }
  std::printf("%d %ld\n", thrown, outstanding);
}
