#include <cstdlib>
#include <new>
long *tally;
void *operator new(std::size_t size) {
  if (tally) tally[size % 8] += size;
  return std::malloc(size);
}
void operator delete(void *block) noexcept { std::free(block); }
void operator delete(void *block, std::size_t) noexcept { std::free(block); }
