// A pointer is taken apart into characters or digits and put together again, and a write through it must stay.
// behaviour only
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <string>

[[gnu::noinline]] void *by_characters(void *pointer) {
  std::string text;
  for (unsigned i = 0; i < sizeof pointer; i++)
    text.append(1, reinterpret_cast<char *>(&pointer)[i]);
  void *copy;
  std::memcpy(&copy, text.data(), sizeof copy);
  return copy;
}

union Handle { unsigned long number; void *pointer; };
[[gnu::noinline]] void parse(const char *text, Handle *handle) { handle->number = std::strtoul(text, nullptr, 16); }
[[gnu::noinline]] void *by_number(void *pointer) {
  char text[32];
  std::snprintf(text, sizeof text, "%lx", reinterpret_cast<unsigned long>(pointer));
  Handle handle;
  parse(text, &handle);
  return handle.pointer;
}

[[gnu::noinline]] void encode(char *digits, const unsigned char *bytes, int count) {
  for (int i = 0; i < count; i++)
    digits[2 * i] = "0123456789abcdef"[bytes[i] >> 4], digits[2 * i + 1] = "0123456789abcdef"[bytes[i] & 15];
}
[[gnu::noinline]] void decode(unsigned char *bytes, const char *digits, int count) {
  auto value = [](char digit) { return digit <= '9' ? digit - '0' : digit - 'a' + 10; };
#pragma clang loop vectorize(disable)
  for (int i = 0; i < count; i++)
    bytes[i] = value(digits[2 * i]) * 16 + value(digits[2 * i + 1]);
}
[[gnu::noinline]] void *by_digits(void *pointer) {
  char digits[16];
  void *copy;
  encode(digits, reinterpret_cast<unsigned char *>(&pointer), sizeof pointer);
  decode(reinterpret_cast<unsigned char *>(&copy), digits, sizeof copy);
  return copy;
}

template <auto copy> [[gnu::noinline]] void step(unsigned key, unsigned *total) {
  char text[64];
  std::snprintf(text, sizeof text, "step %u", key);
  *static_cast<unsigned *>(copy(total)) += key;
  if (key == 7)
    std::puts(text);
}

int main() {
  for (auto run : {step<by_characters>, step<by_number>, step<by_digits>}) {
    unsigned total = 0;
    for (unsigned key = 0; key < 10; key++)
      run(key, &total);
    std::printf("%u\n", total);
  }
}
