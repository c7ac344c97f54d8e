// The promise is made by a pattern, with no change to the source.
// settings: --pure=rend*
// with: render.cpp
// memcheck
#include <cstdio>
#include <string>
std::string render(int id);
int saved;
[[gnu::noinline]] void save(int id, bool verbose) {
  std::string text = render(id); // deferred: sink
  if (verbose) std::puts(text.c_str());
  saved++;
}
int main() {
  for (int id = 0; id < 100; id++) save(id, id % 30 == 0);
  std::printf("%d\n", saved);
}
