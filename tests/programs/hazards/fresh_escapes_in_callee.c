// A call publishes the block that it returns, and another puts a pointer in it.
#include <stdio.h>
#include <stdlib.h>
struct node { int *counter; };
struct owner { struct node *node; };
int hits;
__attribute__((noinline)) struct node *attach(struct owner *o) { return o->node = calloc(1, sizeof *o->node); }
__attribute__((noinline)) void wire(struct owner *o) { o->node->counter = &hits; }
__attribute__((noinline)) void step(struct owner *o, int i) {
  char text[64];
  snprintf(text, sizeof text, "step %d", i); // deferred
  struct node *n = attach(o);
  wire(o);
  *n->counter += 1;
  if (i == 77) puts(text);
}
int main(void) {
  struct owner o;
  for (int i = 0; i < 100; i++) step(&o, i), free(o.node);
  printf("%d\n", hits);
}
