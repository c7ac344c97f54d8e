// The default is moved from if it is chosen, and destroyed either way.
// memcheck
#include <cstdio>
#include <optional>
#include <string>
[[gnu::noinline]] std::string guest_name(int seat) { return "the guest who sits in seat " + std::to_string(seat); }
[[gnu::noinline]] std::string label(const std::optional<std::string> &name, int seat) {
  return name.value_or(guest_name(seat)); // deferred
}
int main() {
  std::optional<std::string> known = "a name that is long enough for the heap", unknown;
  for (int seat = 0; seat < 30; seat++) std::puts(label(seat % 10 ? known : unknown, seat).c_str());
}
