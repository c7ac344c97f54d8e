// An object is handed on as a number, or by a flag. The making's landing pad would still free it.
// errors=exact only
// behaviour only
#include <cstdint>
#include <cstdio>
#include <memory>
#include <string>

static volatile size_t huge = size_t(1) << 60;
static volatile bool yes = true;
uintptr_t tagged;
long *listed;
int is_listed;

__attribute__((noinline)) static std::string make(size_t size) { return std::string(size, 'x'); }

__attribute__((noinline)) void by_number(size_t size, bool show) {
  std::unique_ptr<long> owner(new long(42));
  std::string text = make(size);
  tagged = reinterpret_cast<uintptr_t>(owner.release()) | 1;
  if (show) puts(text.c_str());
}

__attribute__((noinline)) void by_flag(size_t size, bool show) {
  std::unique_ptr<long> owner(listed = new long(43));
  std::string text = make(size);
  is_listed++;
  owner.release();
  if (show) puts(text.c_str());
}

static void drain() {
  for (long *value : {reinterpret_cast<long *>(tagged & ~uintptr_t(1)), is_listed ? listed : nullptr}) {
    if (value) printf("%ld\n", *value);
    delete value;
  }
  tagged = is_listed = 0;
}

int main() {
  for (auto step : {by_number, by_flag}) {
    step(20, yes);
    drain();
    try {
      step(huge, yes);
    } catch (std::bad_alloc &) {
      puts("bad_alloc");
    }
    drain();
  }
}
