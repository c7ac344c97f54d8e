// A function that is named after its namespace is no constructor, and its argument no temporary.
// behaviour only
#include <stdio.h>

static volatile int one = 1;

struct State {
  unsigned long h, n, seen[4];
};

__attribute__((noinline)) static void show(const State &s) { printf("%lu %lu %lu\n", s.h, s.n, s.seen[0]); }

namespace feed {
void feed(State &s, int i, bool first) {
  if (first)
    s = {7, 0, {1, 2, 3, 4}};
  else {
    s.h = s.h * 31 + i;
    s.n++;
  }
}
} // namespace feed

__attribute__((noinline)) void f(int kind, int n) {
  switch (kind) {
  case 1:
    State s;
    for (int i = 0; i < n; i++) {
      feed::feed(s, i, i == 0);
      if (i % 3 == 2)
        show(s);
    }
    break;
  default:
    puts("other");
  }
}

int main() { f(one, 5 + one); }
