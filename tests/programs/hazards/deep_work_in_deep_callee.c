// Each of these takes over half of the stack. One after the other they fit, and one on top of the other they do not.
#include <stdio.h>
#include <stdlib.h>
#define WORDS 1200000
#define DEPTH 150000
struct node { struct node *left, *right; unsigned value; };

__attribute__((noinline)) static unsigned from_table(unsigned x) {
  unsigned table[WORDS], sum = 0;
  for (unsigned i = 0; i < WORDS; i++) table[i] = x = x * x + i;
  for (unsigned i = 0; i < 100; i++) sum = table[(sum + i) % WORDS];
  return sum;
}
__attribute__((noinline)) static void show(unsigned at, unsigned value) {
  volatile unsigned scratch[WORDS];
  scratch[0] = scratch[at] = at;
  if (scratch[0] == 1) printf("%u\n", value);
}
__attribute__((noinline)) void below_frame(unsigned at) {
  show(at, from_table(at)); // refused: more stack
}
__attribute__((noinline)) void below_array(unsigned at, unsigned words) {
  unsigned value = from_table(at); // refused: more stack
  volatile unsigned scratch[words];
  scratch[0] = scratch[at] = at;
  if (scratch[0] == 1) printf("%u\n", value);
  scratch[1] = 0;
}
__attribute__((noinline)) static unsigned hash(const struct node *node) {
  return node ? (hash(node->left) * 31) ^ (hash(node->right) + node->value) * 7 : 1;
}
__attribute__((noinline)) static unsigned walk(const struct node *node, unsigned context) {
  if (!node) return 0;
  if (node->value == 0) return context;
  return (walk(node->left, context) * 31) ^ (walk(node->right, context) + node->value) * 7;
}
int main(int argc, char **argv) {
  below_frame(argc);
  below_array(argc, WORDS * argc);
  struct node *chain = calloc(DEPTH, sizeof *chain);
  for (int i = 0; i < DEPTH; i++) chain[i] = (struct node){i + 1 < DEPTH ? chain + i + 1 : 0, 0, DEPTH - argc - i};
  printf("%u\n", walk(chain, hash(chain))); // deferred: guard
  free(chain);
}
