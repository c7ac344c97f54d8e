// An object is made for a callee in another file, which ThinLTO would not import for its own sake.
// flags: -O2 -flto=thin
// with: journal.cpp
// memcheck
#include "parts/journal.h"
__attribute__((noinline)) static std::string banner(int width) { return std::string(20 + width % 32, '='); }
__attribute__((noinline)) void visit(int step) {
  record(3, banner(step)); // deferred: guard
}
int main(int argc, char **) {
  for (int step = 0; step < 40; step++) threshold = step % 5 * argc, visit(step);
}
