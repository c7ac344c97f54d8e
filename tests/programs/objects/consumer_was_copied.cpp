// Jump threading gives the empty object a call of its own. The copies are merged, and the whole making waits.
// flags: -O3 -std=c++17
// memcheck
#include <atomic>
#include <cstdio>
#include <stdexcept>
#include <string>
#include <vector>
static std::atomic<int> level;
static unsigned long calls, sum;
[[gnu::noinline]] static void trace(const std::vector<unsigned> &odd) {
  if (level.load() > 0) sum += odd.size() + (odd.empty() ? 100 : odd.back());
}
[[gnu::noinline]] void scan(const std::vector<unsigned> &words, unsigned key) {
  std::vector<unsigned> odd; // deferred
  for (unsigned word : words)
    if (word % 2) odd.push_back(word + key);
  trace(odd);
}
[[gnu::noinline]] static void note(bool is_on, const std::string &line) {
  calls++;
  if (is_on && line.empty()) throw std::runtime_error("nothing to note");
  if (is_on) std::puts(line.c_str());
}
[[gnu::noinline]] void list(const std::string &name, unsigned count, bool is_on) {
  std::vector<std::string> parts;
  for (unsigned i = 0; i < count; i++) parts.push_back(name + std::to_string(i));
  std::string line;
  for (const std::string &part : parts) line += part + ",";
  note(is_on, line);
}
int main() {
  for (unsigned turn = 0; turn < 40; turn++) {
    level = turn % 3 == 0;
    scan(std::vector<unsigned>(turn % 4, turn), turn);
    try {
      list("a name that is too long to be kept in place ", turn % 4, turn % 5 == 0);
    } catch (const std::exception &error) {
      std::puts(error.what());
    }
  }
  std::printf("%lu %lu\n", calls, sum);
}
