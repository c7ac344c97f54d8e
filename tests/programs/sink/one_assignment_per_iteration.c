// Each turn's value is made from that turn's state, which has moved on by the time that it is needed.
#include <stdio.h>
int main(int argc, char **argv) {
  unsigned state = argc;
  for (int i = 0; i < 400; i++) {
    unsigned digest = state;
    for (int j = 0; j < 90 + argc; j++) digest = digest * digest + j; // deferred: sink
    state = state * 69069 + 1;
    if (state >> 28 == 0) printf("%u %u\n", state, digest);
  }
  printf("%u\n", state);
}
