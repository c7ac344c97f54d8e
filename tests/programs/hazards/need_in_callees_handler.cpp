// The text is needed only in a handler. Were it made there and failed, the exception in flight would never be caught.
// behaviour only
#include <cstdio>
#include <exception>
#include <new>
#include <string>
struct Jam {
  ~Jam() { std::puts("cleared"); }
};
[[gnu::noinline]] static std::string banner(unsigned long width) { return std::string(width & ((1ul << 60) - 1), '='); }
[[gnu::noinline]] static void feed(bool jams) {
  if (jams) throw Jam();
}
[[gnu::noinline]] static void print(const std::string &text, bool jams) {
  try {
    feed(jams);
  } catch (Jam &) {
    std::puts(text.c_str());
  }
}
[[gnu::noinline]] void job(unsigned long width, bool jams) { print(banner(width), jams); }
int main(int argc, char **) {
  job(20, argc);
  try {
    job(static_cast<unsigned long>(argc) << 55, argc);
  } catch (std::bad_alloc &) {
    std::puts("too wide");
  }
  std::printf("%d in flight\n", std::uncaught_exceptions());
}
