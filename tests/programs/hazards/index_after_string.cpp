// An index into the array after a string is folded into an offset that lies in the string.
// behaviour only
#include <stdio.h>
#include <string>
struct T { std::string s; char buf[16]; };
__attribute__((noinline)) std::string make(long n) { return std::string(n + 30, 'q'); }
__attribute__((noinline)) int f(long n, bool verbose) {
  T t{make(n), {}};
  t.buf[n - 1] = 'z';
  if (verbose) puts(t.s.c_str());
  return t.buf[2];
}
int main(int argc, char **) { printf("%d\n", f(argc + 2, argc > 1)); }
