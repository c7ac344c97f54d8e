// The exception comes from a text that is not needed, and is still thrown: errors=exact only.
// memcheck
#include <cstdio>
#include <string>
[[gnu::noinline]] std::string tail(const std::string &line, int from) { return line.substr(from); }
[[gnu::noinline]] void scan(const std::string &line, int from, bool verbose) {
  std::string rest = tail(line, from); // eager
  if (verbose) std::puts(rest.c_str());
}
int main() {
  int thrown = 0;
  for (int from = 0; from < 50; from++) try {
      scan("a line that is long enough for the heap", from, from == 3);
    } catch (const std::exception &) {
      thrown++;
    }
  std::printf("%d\n", thrown);
}
