// `restrict` promises that nobody changes the input during the call, not that it stays mapped.
// The page is gone by the time that the hash is printed.
// So the test for its need is made early, and the work runs before that.
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
static unsigned char *page;
__attribute__((noinline)) void consume(const unsigned char *restrict data, int n, int id) {
  unsigned hash = 5381;
  for (int i = 0; i < n; i++) hash = hash * 33 + data[i]; // deferred
  munmap(page, 4096);
  if (id % 25 == 4) printf("%u\n", hash);
}
int main(int argc, char **argv) {
  for (int id = 0; id < 100; id++) {
    page = mmap(0, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (page == MAP_FAILED) return 1;
    memset(page, id, 4096);
    consume(page, 200 + argc, id);
  }
}
