#include "journal.h"
#include <cstdio>
int threshold;
__attribute__((noinline)) void record(int level, const std::string &text) {
  if (level > threshold) return;
  std::puts(text.c_str());
}
