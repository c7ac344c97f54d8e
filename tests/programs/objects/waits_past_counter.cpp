// The message waits past a counter, in the caller or in the callee, though it reads the text of a string.
// memcheck
#include <cstdio>
#include <string>
#include <vector>
struct Desk {
  long requests = 0;
  std::vector<std::string> refusals;
};
[[gnu::noinline]] static void check(Desk &desk, unsigned seats, const std::string &why) {
  ++desk.requests;
  while (seats > 9) seats = seats / 10 + seats % 10;
  if (seats == 4) desk.refusals.push_back(why);
}
[[gnu::noinline]] void book(Desk &desk, const std::string &name, unsigned seats) {
  check(desk, seats, "no room for the party of " + name); // deferred: thunk
}
[[gnu::noinline]] void confirm(Desk &desk, const std::string &name, unsigned seats) {
  const std::string why = "nothing is booked for " + name; // deferred: sink
  ++desk.requests;
  if (seats % 17 == 0) std::puts(why.c_str());
  if (seats % 19 == 0) std::puts(why.c_str());
  if (seats % 23 == 0) std::puts(why.c_str());
}
int main(int argc, char **) {
  Desk desk;
  const std::string name(20 + argc, 'n');
  for (unsigned seats = 0; seats < 60; seats++) book(desk, name, seats), confirm(desk, name, seats);
  std::printf("%ld %zu %s\n", desk.requests, desk.refusals.size(), desk.refusals.back().c_str());
}
