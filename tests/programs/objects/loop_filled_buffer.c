// No call makes this object: it is only stores to a stack slot.
// memcheck
#include <stdio.h>
int received;
__attribute__((noinline)) void receive(const unsigned char *bytes, int count, int dump) {
  char hex[129];
  for (int i = 0; i < count; i++) {
    hex[2 * i] = "0123456789abcdef"[bytes[i] >> 4]; // deferred: sink
    hex[2 * i + 1] = "0123456789abcdef"[bytes[i] & 15];
  }
  hex[2 * count] = 0;
  if (dump) puts(hex);
  received += count;
}
int main(void) {
  unsigned char bytes[64];
  for (int i = 0; i < 64; i++) bytes[i] = i * 37;
  for (int i = 0; i < 100; i++) receive(bytes, i % 64, i % 21 == 0);
  printf("%d\n", received);
}
