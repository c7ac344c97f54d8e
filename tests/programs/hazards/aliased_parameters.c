// Two parameters are one object, so a callee's local comes to hold a pointer that it then writes through.
#include <stdio.h>
struct node { int *counter; };
struct owner { struct node *node; };
int hits;
__attribute__((noinline)) void bump(struct owner *a, struct owner *b, int *counter) {
  struct node n = {0};
  a->node = &n;
  b->node->counter = counter;
  *n.counter += 1;
  a->node = 0;
}
__attribute__((noinline)) void step(int i) {
  char text[64];
  snprintf(text, sizeof text, "step %d", i); // deferred
  struct owner o;
  bump(&o, &o, &hits);
  if (i == 77) puts(text);
}
int main(void) {
  for (int i = 0; i < 100; i++) step(i);
  printf("%d\n", hits);
}
