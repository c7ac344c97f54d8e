// LLVM assumes that a new-expression touches nothing of the program's, but the program's own allocator does.
// So the test for its need is made early, and the work runs before that.
// with: counting_allocator.cpp
#include <cstdio>
#include <vector>
extern long *tally;
static long counts[8];

__attribute__((noinline)) static long digest(const long *values) {
  long sum = 0;
  for (int i = 0; i < 400; i++) sum = sum * 31 % 1000003 + values[i % 8];
  return sum;
}
__attribute__((noinline)) char *before_new(const long *values, bool verbose) {
  long before = digest(values); // deferred
  char *block = new char[27];
  if (verbose) std::printf("%ld\n", before);
  return block;
}
__attribute__((noinline)) std::vector<char> before_vector(const long *values, bool verbose) {
  long before = digest(values); // deferred
  std::vector<char> block(29);
  if (verbose) std::printf("%ld\n", before);
  return block;
}
__attribute__((noinline)) void show(const long *values, long before) {
  if (values[6]) std::printf("%ld\n", before);
}
__attribute__((noinline)) char *before_test(const long *values) {
  long before = digest(values); // eager
  char *block = new char[30];
  show(values, before);
  return block;
}
int main(int argc, char **) {
  tally = counts;
  delete[] before_new(tally, argc);
  std::printf("%zu\n", before_vector(tally, argc).size());
  delete[] before_test(tally);
}
