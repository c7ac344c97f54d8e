// The object is rarely read, but its destructor adds what it holds to a total.
// memcheck
#include <cstdio>
#include <cstdlib>
int total;
struct Receipt {
  char *text = static_cast<char *>(std::malloc(32));
  [[gnu::noinline]] explicit Receipt(int price) { std::snprintf(text, 32, "%d", price); }
  [[gnu::noinline]] ~Receipt() { total += text[0], std::free(text); }
};
[[gnu::noinline]] void sell(int price) {
  Receipt receipt(price); // eager
  if (price == 77) std::puts(receipt.text);
}
int main() {
  for (int price = 0; price < 100; price++) sell(price);
  std::printf("%d\n", total);
}
