// The digits are written by a loop, through a pointer that may lead into the string itself or to the heap.
// memcheck
#include <cstdio>
#include <string>
long total;
[[gnu::noinline]] void add(long amount) {
  std::string digits = std::to_string(amount); // deferred: sink
  if (amount % 1000 == 7) std::puts(digits.c_str());
  total += amount % 10;
}
int main() {
  for (long i = 0; i < 3000; i++) add(i), add(i + 1000000000000000000);
  std::printf("%ld\n", total);
}
