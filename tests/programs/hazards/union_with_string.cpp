// Another member of a union may reach past the small buffer of the string in it.
#include <cstdio>
#include <cstring>
#include <string>
struct Packet { int head[4]; char body[48]; };
union Value { std::string text; Packet packet; Value() {} ~Value() {} };
long total;
[[gnu::noinline]] void step(const char *body, int i) {
  char text[64];
  std::snprintf(text, sizeof text, "step %d", i); // deferred
  Value v;
  std::strcpy(v.packet.body, body);
  total += v.packet.body[20];
  if (i == 77) std::puts(text);
}
int main() {
  for (int i = 0; i < 100; i++) step(i % 2 ? "a body of more than twenty letters" : "another body, just as long as that", i);
  std::printf("%ld\n", total);
}
