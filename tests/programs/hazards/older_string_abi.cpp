// The older string is one pointer to text that its copies share and count. A demangler gives it the same name.
// flags: -O2 -D_GLIBCXX_USE_CXX11_ABI=0
// memcheck
#include <cstdio>
#include <string>
[[gnu::noinline]] void label(const std::string &name, int id) {
  std::string text;
  text.append("a label that is too long to be short: ", 38); // eager
  text.append(name);
  if (id % 10 == 0) std::puts(text.c_str());
}
[[gnu::noinline]] void compare(std::string &name, const char *other, int id) {
  int order = name.compare(other); // refused: whose effects are unknown
  name.append(other, 1);
  if (id % 10 == 0) std::printf("%d\n", order < 0);
}
int main() {
  std::string name = "m";
  for (int id = 0; id < 30; id++) label(name, id), compare(name, "ma", id);
}
