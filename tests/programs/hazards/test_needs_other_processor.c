// The callee's test uses an instruction that the caller is not compiled for.
#include <stdio.h>
#ifdef __x86_64__
#define WIDER "sse4.2"
#define CRC __builtin_ia32_crc32si
#else
#define WIDER "crc"
#define CRC __builtin_arm_crc32cw
#endif
__attribute__((noinline, target(WIDER))) void sample(unsigned key, unsigned digest) {
  if (CRC(0, key) % 16 == 0) printf("%u\n", digest);
}
int main(int argc, char **argv) {
  for (int i = 0; i < 200; i++) {
    unsigned digest = i;
    for (int j = 0; j < 90 + argc; j++) digest = digest * digest + j; // refused: other processor features
    sample(i, digest); // obstacle
  }
}
