// `to_string` of a floating-point number, a copy of a map, and a search of a hash map that cannot throw.
// memcheck
#include <cstdio>
#include <map>
#include <string>
#include <unordered_map>

static volatile int one = 1;

struct Account {
  std::string holder;
  std::map<std::string, long> balances;
};

__attribute__((noinline)) void audit(const Account &account) {
  for (const auto &[currency, cents] : account.balances) printf("%s %ld\n", currency.c_str(), cents);
}

__attribute__((noinline)) void check(double price, bool is_bad) {
  std::string message = "the price " + std::to_string(price) + " is too high"; // deferred
  if (is_bad) puts(message.c_str());
}

__attribute__((noinline)) void post(Account &account, long cents) {
  const Account before = account; // deferred
  account.balances["EUR"] += cents;
  if (cents > 100) audit(before);
}

__attribute__((noinline)) std::string suggest(const std::string &name) { return "did you mean `" + name + "s`?"; }

__attribute__((noinline)) int resolve(const std::unordered_map<std::string, int> &slots, const std::string &name) {
  std::string hint = suggest(name); // deferred
  auto found = slots.find(name);
  if (found != slots.end()) return found->second;
  return puts(hint.c_str()), -1;
}

int main() {
  Account account{"a holder with a long name", {{"CHF", 1}, {"EUR", 2}, {"a currency with a long name", 3}}};
  std::unordered_map<std::string, int> slots{{"a", 1}, {"aa", 2}};
  for (int i = 0; i < 4; i++) {
    check(i * 1.5, i * one == 2);
    post(account, 50 * i * one);
    printf("%d\n", resolve(slots, std::string(i * one, 'a')));
  }
}
