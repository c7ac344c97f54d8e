// The body is in another file, so only the promise lets the call and the destructor go.
// with: render.cpp
// memcheck
#include <cstdio>
#include <string>
#ifdef __NEEDFUL__
#include <needful.h>
#else
#define NEEDFUL_PURE
#endif
NEEDFUL_PURE std::string render(int id);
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
