// Building the message throws for some inputs, and the caller counts those.
// Holds under errors=exact only.
// behaviour only
#include <cstdio>
#include <stdexcept>
#include <string>
#include <vector>
[[gnu::noinline]] void maybe(int i, const std::string &m) { if (i % 97 == 0) std::puts(m.c_str()); }
int main() {
  std::vector<std::string> names(7, "a name long enough for the heap");
  int bad = 0;
  for (int i = 0; i < 1000; i++) {
    try { maybe(i, "item: " + names.at(i % 9)); } catch (const std::out_of_range &) { bad++; }
  }
  std::printf("%d\n", bad);
}
