// Two works differ only in their type tags, so neither may stand for the other.
// behaviour only
#include <stdio.h>

static volatile int one = 1;

struct A {
  long x, y;
};
struct B {
  long x, y;
};
#define R(h) h = (h ^ (h >> 29)) * 0x9e3779b97f4a7c15UL + 1;
#define MIX(h) R(h) R(h) R(h) R(h) R(h) R(h) R(h) R(h) R(h) R(h) R(h) R(h)

__attribute__((noinline)) static void out(int v, unsigned long h) {
  if (v)
    printf("%lx\n", h);
}

__attribute__((noinline)) long fa(struct A *p, struct A *q, int v) {
  long old = p->x;
  q->x = 5;
  unsigned long h = p->x;
  MIX(h) out(v, h);
  return old;
}

__attribute__((noinline)) long fb(struct B *p, struct B *q, int v) {
  long old = p->x;
  q->x = 5;
  unsigned long h = p->x;
  MIX(h) out(v, h);
  return old;
}

int main(void) {
  struct A a = {1, 2};
  struct B b = {1, 2};
  printf("%ld\n", fa(&a, &a, one));
  printf("%ld\n", fb(&b, &b, one));
}
