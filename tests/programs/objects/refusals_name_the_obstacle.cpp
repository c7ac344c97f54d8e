// When an object stays eager, its remark names the one call or write in the way, and the setting that would lift it.
#include <cstdio>
#include <stdexcept>
#include <string>

int level, calls;

[[gnu::noinline]] std::string counted(int i) {
  calls++; // obstacle
  return "value number " + std::to_string(i);
}

[[gnu::noinline]] std::string loud(int i) {
  std::printf("making %d\n", i); // obstacle
  return "value number " + std::to_string(i);
}

[[gnu::noinline]] std::string checked(int i) {
  if (i < 0) throw std::runtime_error("negative"); // obstacle
  return "value number " + std::to_string(i);
}

[[gnu::noinline]] void debug(const std::string &message) {
  if (level) std::puts(message.c_str());
}

[[gnu::noinline]] void step(int i) {
  debug(counted(i)); // refused: add it to `pure`
  debug(loud(i));    // refused: input or output
  debug(checked(i)); // refused: errors=lazy allows that
}

int main() {
  for (level = 0; level < 2; level++) step(level);
  std::printf("%d\n", calls);
}
