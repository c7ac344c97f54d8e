// The recursive call is an argument that the callee may not need. As a thunk it runs inside the callee, so each
// level of the recursion also holds the callee's frame, and a list that fitted the stack no longer does.
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
struct node { struct node *next; unsigned key; };
__attribute__((noinline)) static unsigned combine(unsigned key, unsigned rest) {
  unsigned char digits[512];
  int count = 0;
  for (unsigned left = key; left; left /= 10) digits[count++] = left % 10;
  unsigned sum = 0;
  while (count) sum = sum * 7 + digits[--count];
  if (sum % 4096 == 4095 && key < 100) return sum;
  return (rest ^ rest >> 3) * 3 + sum;
}
__attribute__((noinline)) static unsigned fold(const struct node *node) {
  return node ? combine(node->key, fold(node->next)) : 1; // deferred: guard
}
static void *run(void *list) { printf("%u\n", fold(list)); return 0; }
int main(void) {
  enum { LENGTH = 20000 };
  struct node *nodes = calloc(LENGTH, sizeof *nodes);
  for (int i = 0; i < LENGTH; i++) nodes[i] = (struct node){i + 1 < LENGTH ? &nodes[i + 1] : 0, 1000 + i};
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, 2 << 20);
  pthread_t thread;
  pthread_create(&thread, &attributes, run, nodes);
  pthread_join(thread, 0);
  free(nodes);
}
