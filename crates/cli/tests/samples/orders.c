// Two values that are needed as often as the argument says, in percent. Only the first can be deferred.
#include <stdio.h>
#include <stdlib.h>

int stock[256], lookups, is_verbose;

__attribute__((noinline)) void note(int level, const char *text) {
  if (level <= is_verbose) puts(text);
}

__attribute__((noinline)) long audit(int order) {
  long sum = lookups++;
  for (int i = 0; i < 256; i++) sum = sum * 31 + (stock[i] ^ order);
  return sum;
}

__attribute__((noinline)) void ship(int order, int level) {
  char text[96];
  snprintf(text, sizeof text, "order %d of %d, <b>%.2f</b>", order, level, order / 7.0);
  note(level, text);
}

__attribute__((noinline)) void bill(int order, int level) {
  long check = audit(order);
  if (level == 0) printf("%ld\n", check);
}

#ifndef LIBRARY
int main(int argc, char **argv) {
  for (int order = 0; order < 20000; order++) {
    int level = order % 100 >= atoi(argv[argc - 1]);
    ship(order, level);
    bill(order, level);
  }
}
#endif
