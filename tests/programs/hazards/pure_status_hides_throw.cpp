// What a pure function returns may decide whether its caller throws.
// settings: --mode=naive
#include <cstdio>
#define PURE __attribute__((annotate("needful.pure")))
PURE [[gnu::noinline]] bool is_bad(int i) { return i % 10 == 3; }
[[gnu::noinline]] void validate(int i) { if (is_bad(i)) throw i; }
[[gnu::noinline]] void step(int i) {
  char text[64];
  std::snprintf(text, sizeof text, "step %d", i); // deferred
  validate(i);
  if (i == 77) std::puts(text);
}
int main() {
  int thrown = 0;
  for (int i = 0; i < 100; i++) try { step(i); } catch (int) { thrown++; }
  std::printf("%d thrown\n", thrown);
}
