// Debug info ties each store in a local array to a record, and a copy of the function must not share those ties.
// flags: -O2 -g
#include <stdio.h>
__attribute__((noinline)) unsigned pick(int i, unsigned otherwise) {
  unsigned recent[8] = {1, 2, 3};
  for (int j = 0; j < i; j++) recent[j * j % 8] += j;
  return recent[i % 8] ? recent[i % 8] : otherwise;
}
int main(int argc, char **argv) {
  unsigned table[64] = {0};
  for (int i = 0; i < 60; i++) {
    table[i] = i;
    unsigned sum = 1;
    for (int j = 0; j < 63 + argc; j++) sum = (sum * 31 + table[j]) % 1000003; // deferred: thunk
    printf("%u\n", pick(i, sum));
  }
}
