// The value is needed only if the search, which comes after it, finds nothing.
// settings: --mode=naive
// memcheck
#include <cstdio>
#include <map>
#include <string>
[[gnu::noinline]] std::string title(int page) { return "the title of the page numbered " + std::to_string(page); }
[[gnu::noinline]] void visit(std::map<int, std::string> &titles, int page) {
  titles.try_emplace(page, title(page)); // deferred
}
int main() {
  std::map<int, std::string> titles;
  for (int i = 0; i < 200; i++) visit(titles, i * 7 % 11);
  for (auto &[page, text] : titles) std::printf("%d %s\n", page, text.c_str());
}
