// A plain record lies over the string's text, so its counter changes what the message reads.
// behaviour only
#include <cstdio>
#include <string>
struct Header {
  unsigned hops;
};
[[gnu::noinline]] static void relay(Header &header, unsigned route, const std::string &note) {
  ++header.hops;
  while (route > 9) route = route / 10 + route % 10;
  if (route == 4) std::puts(note.c_str());
}
[[gnu::noinline]] void forward(Header &header, const std::string &packet, unsigned route) {
  relay(header, route, "the packet arrived as " + packet);
}
int main(int argc, char **) {
  std::string packet(30 + argc, 'A');
  for (unsigned route = 0; route < 24; route++) forward(*reinterpret_cast<Header *>(packet.data()), packet, route);
}
