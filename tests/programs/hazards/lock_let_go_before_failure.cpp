// The making's landing pad unlocks a mutex, which is no longer held when the text is needed.
// errors=exact only
// behaviour only
// flags: -O2 -pthread
#include <cstdio>
#include <mutex>
#include <string>
#include <thread>

static volatile size_t huge = size_t(1) << 60;
static volatile bool yes = true;
static std::recursive_mutex mutex;

__attribute__((noinline)) static std::string make(size_t size) { return std::string(size, 'x'); }

__attribute__((noinline)) void by_unlock(size_t size, bool show) {
  std::unique_lock<std::recursive_mutex> lock(mutex);
  std::string text = make(size);
  lock.unlock();
  if (show) puts(text.c_str());
}

__attribute__((noinline)) void by_scope(size_t size, bool show) {
  std::string text = [&] {
    std::lock_guard<std::recursive_mutex> lock(mutex);
    return make(size);
  }();
  if (show) puts(text.c_str());
}

int main() {
  for (auto step : {by_unlock, by_scope}) {
    step(20, yes);
    step(20, !yes);
    mutex.lock();
    try {
      step(huge, yes);
    } catch (std::bad_alloc &) {
      puts("bad_alloc");
    }
    std::thread([] { puts(mutex.try_lock() ? "lost" : "held"); }).join();
    mutex.unlock();
  }
}
