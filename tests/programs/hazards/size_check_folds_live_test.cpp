// LLVM folds a test of `n` because the size check of a vector has passed, so that check must still run.
// errors=exact only
// behaviour only
#include <stdexcept>
#include <stdio.h>
#include <vector>

static volatile int one = 1;

__attribute__((noinline)) static void show(const std::vector<int> &v) { printf("%zu\n", v.size()); }

__attribute__((noinline)) static std::vector<int> seed(const unsigned *t, int k) {
  std::vector<int> r;
  for (int i = 0; i < k; i++)
    r.push_back(t[i]);
  return r;
}

__attribute__((noinline)) void f(int v, size_t n, const unsigned *t, int k) {
  std::vector<int> first = seed(t, k), a(n | first.size());
  if (n > (size_t(1) << 62))
    puts("too large");
  else
    puts("small");
  if (v) {
    show(first);
    show(a);
  }
}

int main() {
  unsigned t[] = {1, 2, 3};
  try {
    f(!one, ~size_t(0) - one, t, 2 + one);
  } catch (std::length_error &) {
    puts("too large");
  }
}
