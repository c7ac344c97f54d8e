// The program's own allocator keeps counts, which the work reads through a pointer.
// So the test for its need is made early, and the work runs before that.
// with: counting_allocator.cpp
#include <cstdio>
#include <new>
extern long *tally;
static long counts[8];

__attribute__((noinline)) static long digest(const long *values) {
  long sum = 0;
  for (int i = 0; i < 400; i++) sum = sum * 31 % 1000003 + values[i % 8];
  return sum;
}
__attribute__((noinline)) void *by_parameter(const long *values, bool verbose) {
  long before = digest(values); // deferred
  void *block = operator new(24);
  if (verbose) std::printf("%ld\n", before);
  return block;
}
__attribute__((noinline)) void *in_lent_frame(bool verbose) {
  long own[8] = {1, 2};
  tally = own;
  long before = digest(own); // deferred
  void *block = operator new(25);
  if (verbose) std::printf("%ld\n", before);
  tally = nullptr;
  return block;
}
__attribute__((noinline)) void *in_private_frame(int seed, bool verbose) {
  long own[8] = {seed, 2};
  long before = digest(own); // deferred: sink
  void *block = operator new(26);
  if (verbose) std::printf("%ld\n", before);
  return block;
}
int main(int argc, char **) {
  tally = counts;
  void *blocks[] = {by_parameter(tally, argc), in_lent_frame(argc), in_private_frame(argc, argc)};
  for (void *block : blocks) operator delete(block);
}
