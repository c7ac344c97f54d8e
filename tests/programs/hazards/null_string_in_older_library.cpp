// libstdc++ 11 checks for a null pointer in `_M_construct`, which no longer does in 12. With several callers and -Os
// that stays a call, of which the table would say that it cannot throw.
// flags: -Os --gcc-install-dir=/usr/lib/gcc/x86_64-linux-gnu/11
// errors=exact only
#include <cstdio>
#include <stdexcept>
#include <string>
static_assert(_GLIBCXX_RELEASE == 11);
[[gnu::noinline]] void greet(const char *name, bool verbose) {
  std::string text(name); // refused: may throw
  if (verbose) std::puts(text.c_str());
}
int main(int argc, char **argv) {
  std::string program(argv[0], 1);
  try {
    greet(argv[argc], argc > 5);
  } catch (const std::logic_error &error) {
    std::puts(error.what());
  }
  return program.empty();
}
