#include <stddef.h>
void *__libc_malloc(size_t);
long tally[8];
void *malloc(size_t size) {
  tally[size % 8] += size < 64;
  return __libc_malloc(size);
}
