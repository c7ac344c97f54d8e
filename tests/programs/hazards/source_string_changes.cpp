// The method renames the object before it prints a message made from the old name.
// behaviour only
// memcheck
#include <cstdio>
#include <string>
struct Session {
  std::string name = "the first name, long enough for the heap";
  [[gnu::noinline]] void rename(int i, const std::string &message) {
    name[i % name.size()] = char('a' + i % 26);
    if (i % 200 == 0) name += name.substr(0, 30);
    if (i % 50 == 0) std::puts(message.c_str());
  }
};
int main() {
  Session s;
  for (int i = 0; i < 1000; i++) s.rename(i, "was: " + s.name);
}
