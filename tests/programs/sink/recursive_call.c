// The work is a pair of functions that call each other and only read the tree.
#include <stdio.h>
struct node { struct node *left, *right; unsigned key; };
unsigned odd_levels(const struct node *node);
__attribute__((noinline)) unsigned even_levels(const struct node *node) {
  return node ? node->key + odd_levels(node->left) * 3 ^ odd_levels(node->right) : 1;
}
__attribute__((noinline)) unsigned odd_levels(const struct node *node) {
  return node ? even_levels(node->left) * 5 ^ even_levels(node->right) + 1 : 2;
}
__attribute__((noinline)) void inspect(const struct node *root, int i) {
  unsigned shape = even_levels(root); // deferred: sink
  if (i % 10 == 0) printf("%u\n", shape);
}
int main(void) {
  static struct node nodes[63];
  for (int i = 0; i < 31; i++) nodes[i] = (struct node){&nodes[2 * i + 1], &nodes[2 * i + 2], i};
  for (int i = 0; i < 100; i++) {
    nodes[i % 63].key += i;
    inspect(nodes, i);
  }
}
