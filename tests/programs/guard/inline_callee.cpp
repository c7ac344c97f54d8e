// The linker keeps this file's copy of the inline function, which follows the pointer before its test.
// with: optimised_caller.cpp
#pragma clang optimize off
#include "parts/show.h"
void show_largest(int n);
int main(int argc, char **) {
  long first = 1;
  show(true, &first);
  show_largest(31 + argc);
}
