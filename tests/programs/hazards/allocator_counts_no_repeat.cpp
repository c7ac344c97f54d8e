// A test that allocates for itself must not be made twice.
// with: counting_allocator.cpp
// behaviour only
#include <cstdio>
#include <string>
extern long *tally;
static long counts[8];

__attribute__((noinline)) static std::string label(int number) {
  std::string text(40, 'a');
  for (int i = 0; i < 400; i++) text[i % 40] = 'a' + (text[(i + 7) % 40] + number) % 26;
  return text;
}
__attribute__((noinline)) static bool is_rare(int number) {
  return label(number)[3] + number % 50 > 100;
}
__attribute__((noinline)) void step(int number) {
  std::string text = label(number);
  if (number > 3 && is_rare(number)) std::puts(text.c_str());
}
int main(int argc, char **) {
  tally = counts;
  step(40 + argc);
  for (long count : counts) std::printf("%ld\n", count);
}
