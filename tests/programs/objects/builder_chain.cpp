// Each link returns the builder, so the callee is handed the last call's result and not the slot.
// memcheck
#include <cstdio>
#include <string>
struct Message {
  std::string text;
  [[gnu::noinline]] Message &operator<<(const char *more) { return text += more, *this; }
  [[gnu::noinline]] Message &operator<<(char more) { return text += more, *this; }
};
int level;
[[gnu::noinline]] void debug(const Message &message) {
  if (level > 1) std::puts(message.text.c_str());
}
[[gnu::noinline]] void move(const char *piece, char file) {
  debug(Message() << "the player moves a " << piece << " to file " << file); // deferred
}
int main() {
  for (int i = 0; i < 100; i++) level = i % 40 ? 0 : 2, move(i % 3 ? "rook" : "bishop", char('a' + i % 8));
}
