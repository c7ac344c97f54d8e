// The callee reads its argument only on the way back from a longjmp.
#include <setjmp.h>
#include <stdio.h>
static jmp_buf recovery;
__attribute__((noinline)) unsigned digest(unsigned x) {
  for (int j = 0; j < 100; j++) x = x * x % 1000003 + j;
  return x;
}
__attribute__((noinline)) void attempt(int i) {
  if (i % 20 == 0) longjmp(recovery, 1);
}
__attribute__((noinline)) void protect(int i, unsigned context) {
  if (setjmp(recovery)) printf("%u\n", context); // obstacle
  else attempt(i);
}
int main(void) {
  for (int i = 0; i < 100; i++) protect(i, digest(i)); // refused: calls setjmp
}
