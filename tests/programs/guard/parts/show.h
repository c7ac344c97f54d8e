#include <cstdio>
[[gnu::noinline]] inline void show(bool is_wanted, const long *entry) {
  long value = *entry;
  if (is_wanted) std::printf("%ld\n", value);
}
