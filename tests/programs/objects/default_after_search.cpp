// The search that finds the need is not made again, or the default would cost too little to wait.
#include <cstdio>
#include <string>
#include <unordered_map>
using Names = std::unordered_map<int, std::string>;

__attribute__((noinline)) static std::string label(int number) {
  std::string text(40, 'a');
  for (int i = 0; i < 30; i++) text[i] = 'a' + (text[i + 7] + number) % 26;
  return text;
}
static size_t weight_or(const Names &names, int key, const std::string &fallback) {
  auto found = names.find(key);
  return found == names.end() ? fallback.size() + fallback[3] + fallback[key % 30] : found->second.size();
}
__attribute__((noinline)) size_t weight(const Names &names, int key) {
  return weight_or(names, key, label(key)); // deferred: sink
}
int main() {
  Names names;
  for (int key = 0; key < 95; key++) names[key] = "known";
  size_t sum = 0;
  for (int key = 0; key < 100; key++) sum = sum * 3 + weight(names, key);
  std::printf("%zu\n", sum);
}
