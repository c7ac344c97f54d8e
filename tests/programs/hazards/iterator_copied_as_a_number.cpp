// A map's iterator has the type of a link between its nodes, but is copied as an integer. Writes go through the copy.
// behaviour only
#include <cstdio>
#include <map>
#include <string>
#include <vector>

using Map = std::map<int, int>;
static volatile bool yes = true;

__attribute__((noinline)) static void say(bool is_on, const std::string &text) {
  if (is_on) puts(text.c_str());
}

__attribute__((noinline)) static std::string bump(Map &map) {
  std::vector<Map::iterator> order;
  for (auto at = map.begin(); at != map.end(); ++at) order.push_back(at);
  std::string text;
  for (auto &at : order) text += std::to_string(++at->second) + " ";
  return text;
}

__attribute__((noinline)) void step(bool is_on, Map &map) { say(is_on, bump(map)); }

int main() {
  Map map{{1, 10}, {2, 20}};
  step(!yes, map);
  step(yes, map);
}
