// An object that is needed is made before the counts are read.
// with: counting_allocator.cpp
// behaviour only
#include <cstdio>
#include <string>
extern long *tally;
static long counts[8];

__attribute__((noinline)) static long digest(const long *values) {
  long sum = 0;
  for (int i = 0; i < 40; i++) sum = sum * 31 % 1000003 + values[i % 8];
  return sum;
}
__attribute__((noinline)) static std::string label(int number) {
  std::string text(40, 'a');
  for (int i = 0; i < 400; i++) text[i % 40] = 'a' + (text[(i + 7) % 40] + number) % 26;
  return text;
}
__attribute__((noinline)) long step(const long *values, int number) {
  std::string text = label(number);
  long after = digest(values);
  if (__builtin_expect(number % 50 == 7, 0)) std::printf("%s %ld\n", text.c_str(), after);
  return after;
}
int main(int argc, char **) {
  tally = counts;
  std::printf("%ld\n", step(tally, 6 + argc));
}
