// The vector grows several times, and each old block must be freed or never made.
// memcheck
#include <cstdio>
#include <vector>
[[gnu::noinline]] std::vector<int> divisors(int number) {
  std::vector<int> found;
  for (int i = 1; i <= number; i++)
    if (number % i == 0) found.push_back(i);
  return found;
}
int seen;
[[gnu::noinline]] void inspect(int number, bool explain) {
  std::vector<int> all = divisors(number); // deferred: sink
  if (explain)
    for (int divisor : all) std::printf("%d ", divisor);
  seen++;
}
int main() {
  for (int i = 1; i < 200; i++) inspect(i, i % 60 == 0);
  std::printf("%d\n", seen);
}
