// The message of a check that nearly always passes. It is too long for the string's own buffer.
// memcheck
#include <cstdio>
#include <string>
[[gnu::noinline]] void check(bool ok, const std::string &message) {
  if (!ok) std::puts(message.c_str());
}
[[gnu::noinline]] void admit(const std::string &name, int age) {
  check(age < 97, "the visitor called " + name + " is too old"); // deferred: guard
}
int main() {
  for (int age = 0; age < 100; age++) admit(age % 2 ? "Ada" : "Augusta Ada King, Countess of Lovelace", age);
}
