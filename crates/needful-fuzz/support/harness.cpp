// Runs generated programs, and prints for each a digest of all that it did and how many blocks it leaked.
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <exception>

extern "C" {
unsigned table[16], level, count, *heap;
char name[24];
void (*hook)(unsigned *cell);
void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), __libc_free(void *);
void forget_strings();

static unsigned long digest;
static long blocks;

// What is fresh or freed holds rubbish, so that a read of it shows.
void *malloc(size_t size) noexcept { return blocks++, memset(__libc_malloc(size), 0x55, size); }
void *calloc(size_t members, size_t size) noexcept { return blocks++, __libc_calloc(members, size); }
void free(void *block) noexcept {
  if (block)
    blocks--, memset(block, 0x77, 16), __libc_free(block);
}

void out(unsigned value) { digest = digest * 1000003 + value + 1; }
void out_text(const char *text) {
  while (*text)
    out(*text++);
}

void run(int number, unsigned (*program)(unsigned key, unsigned *shared, const unsigned *other)) {
  long blocks_before = blocks;
  unsigned own[16];
  heap = static_cast<unsigned *>(malloc(sizeof own));
  for (unsigned i = 0; i < 16; i++)
    table[i] = i * i + 1, own[i] = i * 7, heap[i] = 90 - i;
  digest = count = 0;
  strcpy(name, "1234567 and more");
  hook = [](unsigned *cell) { *cell += 1, table[3] ^= count; };
  for (unsigned key = 0; key < 60; key++) {
    level = key / 3 % 3, errno = 0;
    try {
      out(program(key, key & 1 ? table : own, key & 2 ? table : own));
    } catch (const std::exception &error) {
      out_text(error.what());
    } catch (unsigned thrown) {
      out(thrown);
    }
    for (unsigned i = 0; i < 16; i++)
      out(table[i] + own[i] * 3 + heap[i] * 5);
    out(count + level + std::uncaught_exceptions()), out_text(name);
  }
  forget_strings();
  free(heap);
  long leaked = blocks - blocks_before;
  printf("program %d: %lx, leaked %ld\n", number, digest, leaked);
  fflush(stdout);
}
}
