// A check whose only effect is to throw needs its message only then.
// settings: --errors=lazy
// memcheck
#include <cstdio>
#include <stdexcept>
#include <string>
[[gnu::noinline]] void require(bool ok, const std::string &message) {
  if (!ok) throw std::runtime_error(message);
}
[[gnu::noinline]] int share(int total, int people) {
  require(people > 0, "there must be someone to share with"); // deferred: guard
  return total / people;
}
int main() {
  int sum = 0;
  for (int i = 0; i < 100; i++) try {
      sum += share(1000, i % 40);
    } catch (const std::exception &error) {
      std::puts(error.what());
    }
  std::printf("%d\n", sum);
}
