// The consumer is behind a vtable, and so is the test by which it decides. One listener is not among the likely ones.
// memcheck
#include <cstdio>
#include <string>
struct Listener {
  virtual bool wants(int amount) const = 0;
  virtual void hear(int amount, const std::string &why) = 0;
  long heard = 0;
};
struct Auditor : Listener {
  bool wants(int amount) const override { return amount > 90; }
  void hear(int amount, const std::string &why) override {
    ++heard;
    if (wants(amount)) std::puts(why.c_str());
  }
};
struct Gossip : Listener {
  bool wants(int) const override { return true; }
  void hear(int, const std::string &why) override { std::puts(why.c_str()); }
};
[[gnu::noinline]] void pay(Listener &listener, int amount) {
  listener.hear(amount, "a payment of this many coins: " + std::to_string(amount)); // deferred
}
int main() {
  Auditor auditor;
  Gossip gossip;
  for (int amount = 0; amount < 100; amount++) pay(amount % 25 ? static_cast<Listener &>(auditor) : gossip, amount);
  std::printf("%ld\n", auditor.heard);
}
