// The next turn reads a reused slot only by an atomic load, in a callee.
// behaviour only
#include <stdio.h>

static volatile int one = 1;

__attribute__((noinline)) static unsigned long churn(unsigned long x, int n) {
  for (int i = 0; i < n; i++)
    x = (x * 6364136223846793005UL + 1) ^ (x >> 29);
  return x;
}
struct S {
  unsigned long a[6];
};

__attribute__((noinline)) static void fill(struct S *s, int i) {
  s->a[0] = churn(i, 50);
  s->a[1] = churn(i, 51);
  s->a[2] = churn(i, 52);
  s->a[3] = 3;
  s->a[4] = 4;
  s->a[5] = 5;
}

__attribute__((noinline)) static unsigned long peek(struct S *s) { return __atomic_load_n(&s->a[0], __ATOMIC_RELAXED); }

__attribute__((noinline)) static void show(const struct S *s) { printf("%lx %lx %lx\n", s->a[0], s->a[1], s->a[2]); }

__attribute__((noinline)) void f(int n, int v) {
  struct S s = {0};
  for (int i = 0; i < n; i++) {
    printf("last %lx\n", peek(&s));
    fill(&s, i);
    if (i == v)
      show(&s);
  }
}

int main(void) { f(3 + one, one); }
