// Clearing the array could wait only until the loop's first store, and then each turn would test whether it had run.
#include <stdio.h>
#include <string.h>
__attribute__((noinline)) unsigned mix_digits(unsigned number) {
  unsigned char digits[1024];
  memset(digits, 0, sizeof digits); // eager
  unsigned long length = 0;
  for (; number > 0; number /= 10) digits[length++ % sizeof digits] = number % 10;
  unsigned total = 0;
  for (unsigned long i = 0; i < length && i < sizeof digits; i++) total = total * 7 + digits[i];
  return total;
}
int main(int argc, char **argv) { printf("%u %u\n", mix_digits(argc - 1), mix_digits(argc * 90210)); }
