// The whole loop goes with the string that it grows.
// memcheck
#include <cstdio>
#include <string>
int visits;
[[gnu::noinline]] void visit(const char *const *parts, int count, bool verbose) {
  std::string path;
  for (int i = 0; i < count; i++) path.append(parts[i]).append("/"); // deferred: sink
  if (verbose) std::puts(path.c_str());
  visits++;
}
int main() {
  const char *parts[] = {"usr", "local", "share", "documentation", "examples"};
  for (int i = 0; i < 100; i++) visit(parts, i % 6, i % 13 == 0);
  std::printf("%d\n", visits);
}
