// Each allocation is only a part of an object that began earlier, and waits with all of that.
// flags: -O3 -std=c++17
// memcheck
#include <cstdio>
#include <map>
#include <string>
#include <unordered_map>
#include <vector>
struct Glyph {
  std::string name;
  std::vector<int> rows;
};
static Glyph draw(int code) {
  Glyph glyph;
  glyph.name = "a glyph for the code " + std::to_string(code);
  for (int row = 0; row < 5 + code % 3; row++) glyph.rows.push_back(row * code);
  return glyph;
}
[[gnu::noinline]] const Glyph &find(std::unordered_map<int, Glyph> &atlas, int code) {
  return atlas.try_emplace(code, draw(code)).first->second; // deferred
}
static std::map<int, int> usual_prices(int zone) {
  std::map<int, int> prices;
  for (int limit = 250; limit < 9000; limit *= 2) prices[limit] = limit / 10 + zone;
  return prices;
}
[[gnu::noinline]] int price(const std::map<int, int> &agreed, int zone, int grams) {
  const std::map<int, int> usual = usual_prices(zone); // deferred // LLVM 22 only
  return agreed.empty() ? usual.lower_bound(grams)->second : agreed.begin()->second;
}
int main() {
  std::unordered_map<int, Glyph> atlas;
  const std::map<int, int> cards[] = {{{9000, 5}}, {}};
  for (int turn = 0; turn < 40; turn++) {
    const Glyph &glyph = find(atlas, turn % 7);
    std::printf("%s %d %d\n", glyph.name.c_str(), glyph.rows.back(), price(cards[turn % 9 == 0], turn, 100 * turn));
  }
}
