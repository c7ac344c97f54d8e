// The callee may move from its parameter, which the caller then destroys.
// memcheck
#include <cstdio>
#include <string>
struct Best {
  int score = -1;
  std::string name;
  void offer(int new_score, std::string new_name) {
    if (new_score > score) score = new_score, name = std::move(new_name);
  }
};
[[gnu::noinline]] void enter(Best &best, int score, const std::string &name) {
  best.offer(score, name); // deferred
}
int main() {
  Best best;
  for (int i = 0; i < 100; i++) enter(best, i * 37 % 101, std::string(20 + i % 9, char('a' + i % 26)));
  std::printf("%d %s\n", best.score, best.name.c_str());
}
