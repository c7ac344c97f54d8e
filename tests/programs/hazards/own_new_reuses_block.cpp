// The program's own operator new is a stack: it returns the block that operator delete has just popped.
// Once that delete is inlined nothing frees the old row, and the new one seems not to alias it.
// So the test for its need is made early, and the work runs before that.
#include <cstdio>
#include <cstdlib>
#include <new>
static char *const stack = static_cast<char *>(std::malloc(1 << 16));
static std::size_t top;
static std::size_t rounded(std::size_t size) { return (size + 16) & ~std::size_t{15}; }
[[gnu::noinline]] void *operator new(std::size_t size) {
  top += rounded(size);
  return stack + top - rounded(size);
}
void operator delete(void *) noexcept {}
void operator delete(void *block, std::size_t size) noexcept {
  if (static_cast<char *>(block) + rounded(size) == stack + top) top -= rounded(size);
}

[[gnu::noinline]] unsigned *next_row(unsigned *row, int n, int tick) {
  unsigned checksum = 0;
  for (int i = 0; i < n; i++) checksum = checksum * 33 + row[i]; // deferred
  operator delete(row, n * sizeof *row);
  auto *next = static_cast<unsigned *>(operator new(n * sizeof *row));
  for (int i = 0; i < n; i++) next[i] = tick * 5 + i;
  if (tick % 40 == 3) std::printf("%u\n", checksum);
  return next;
}
int main(int argc, char **) {
  int n = 39 + (argc > 0);
  auto *row = static_cast<unsigned *>(operator new(n * sizeof(unsigned)));
  for (int i = 0; i < n; i++) row[i] = i;
  for (int tick = 0; tick < 200; tick++) row = next_row(row, n, tick);
}
