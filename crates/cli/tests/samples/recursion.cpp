// 100 walks of depth 10. Each level needs its label after the deeper ones have made theirs, unless those throw.
#include <cstdio>

[[gnu::noinline]] void walk(int depth, int round) {
  char label[64];
  std::snprintf(label, sizeof label, "depth %d of round %d", depth, round);
  if (depth == 9 && round % 4 == 0) throw round;
  if (depth < 9) walk(depth + 1, round);
  if (depth % 5 == 0) std::puts(label);
  if (depth == 0) std::puts(label);
}

int main() {
  for (int round = 0; round < 100; round++) try {
      walk(0, round);
    } catch (int) {
    }
}
