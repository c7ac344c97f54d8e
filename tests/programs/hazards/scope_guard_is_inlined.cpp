// The callee's guard is inlined, and leaves no cleanup since nothing in its scope can throw. Were the text made in that
// scope and failed, the depth would never be lowered.
// behaviour only
#include <cstdio>
#include <new>
#include <string>
struct Nested {
  int &depth;
  explicit Nested(int &depth) : depth(depth) { depth = 1; }
  ~Nested() { depth = 0; }
};
static void peek(const std::string &text, int &depth, const volatile int &is_wanted, int *seen) {
  Nested nested(depth);
  if (is_wanted) *seen += text[*seen % 4];
}
[[gnu::noinline]] void draw(unsigned long width, int &depth, const volatile int &is_wanted, int *seen) {
  peek(std::string(width & ((1ul << 60) - 1), '-'), depth, is_wanted, seen);
}
int main(int argc, char **) {
  int depth = 0, seen = 0;
  draw(40, depth, argc, &seen);
  try {
    draw(static_cast<unsigned long>(argc) << 55, depth, argc, &seen);
  } catch (std::bad_alloc &) {
    std::puts("too wide");
  }
  std::printf("depth %d, seen %d\n", depth, seen);
}
