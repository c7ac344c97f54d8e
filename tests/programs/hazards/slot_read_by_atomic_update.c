// A reused slot that a callee reads by an atomic update, and a volatile read in another.
// behaviour only
#include <stdio.h>

static volatile int one = 1;

__attribute__((noinline)) static unsigned long churn(unsigned long x, int n) {
  for (int i = 0; i < n; i++)
    x = (x * 6364136223846793005UL + 1) ^ (x >> 29);
  return x;
}
struct S {
  unsigned long a[5];
};

__attribute__((noinline)) static struct S make(int i) {
  return (struct S){{churn(i, 50), churn(i, 51), churn(i, 52), 3, 4}};
}

__attribute__((noinline)) static unsigned long take(struct S *s) {
  return __atomic_exchange_n(&s->a[1], 0, __ATOMIC_RELAXED);
}

__attribute__((noinline)) static unsigned long look(const volatile struct S *s) { return s->a[0]; }

__attribute__((noinline)) static void show(const struct S *s) { printf("%lx %lx %lx\n", s->a[0], s->a[1], s->a[2]); }

__attribute__((noinline)) void f(int n, int v) {
  struct S s = {0};
  for (int i = 0; i < n; i++) {
    printf("took %lx\n", take(&s));
    s = make(i);
    if (i == v)
      show(&s);
  }
}

__attribute__((noinline)) void g(int n, int v) {
  struct S s = {0};
  for (int i = 0; i < n; i++) {
    printf("saw %lx\n", look(&s));
    s = make(i);
    if (i == v)
      show(&s);
  }
}

int main(void) {
  f(3 + one, one);
  g(3 + one, one);
}
