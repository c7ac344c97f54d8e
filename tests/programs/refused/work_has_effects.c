// Each value is rarely needed, and each is made by something that the rest of the program can see.
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
int calls;
atomic_int tickets;
__attribute__((noinline)) unsigned digest(unsigned x) {
  for (int j = 0; j < 100; j++) x = x * x % 1000003 + j;
  return x;
}
__attribute__((noinline)) unsigned counted(unsigned x) {
  calls++; // obstacle
  return digest(x);
}
__attribute__((noinline)) unsigned ticketed(unsigned x) {
  return digest(x + atomic_fetch_add(&tickets, 1)); // obstacle
}
__attribute__((noinline)) unsigned traced(unsigned x) {
  if (x % 50 == 0) puts("traced"); // obstacle
  return digest(x);
}
__attribute__((noinline)) unsigned salted(unsigned x) {
  return digest(x + rand()); // obstacle
}
__attribute__((noinline)) void maybe(int i, unsigned value) {
  if (i % 20 == 0) printf("%u\n", value);
}
int main(void) {
  for (int i = 0; i < 100; i++) {
    maybe(i, counted(i)); // refused: writes memory that other code can see
    maybe(i, ticketed(i)); // refused: volatile or atomic
    maybe(i, traced(i)); // refused: input or output
    maybe(i, salted(i)); // refused: `rand`, whose effects are unknown
  }
  printf("%d %d\n", calls, tickets);
}
