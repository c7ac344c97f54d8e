// What is read afterwards may be the new vector's block, but only on the path that put it into the map.
// memcheck
#include <cstdio>
#include <unordered_map>
#include <vector>
struct Seat { int price, sold; };
static std::vector<Seat> blank_seats(int show) {
  std::vector<Seat> seats;
  for (int row = 0; row < 8; row++)
    for (int column = 0; column < 10; column++) seats.push_back({700 + row * 50 + show % 4, 0});
  return seats;
}
[[gnu::noinline]] int book(std::unordered_map<int, std::vector<Seat>> &shows, int show, unsigned number) {
  Seat &seat = shows.try_emplace(show, blank_seats(show)).first->second[number]; // deferred
  return seat.sold++ ? 0 : seat.price;
}
int main() {
  std::unordered_map<int, std::vector<Seat>> shows;
  long takings = 0;
  for (unsigned turn = 0; turn < 500; turn++) takings += book(shows, turn % 7, turn * 13 % 80);
  std::printf("%ld %zu\n", takings, shows.size());
}
