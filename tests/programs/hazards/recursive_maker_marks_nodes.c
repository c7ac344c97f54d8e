// The write is to a node that only the recursion reaches, by way of a second function.
#include <stdio.h>
struct node { struct node *next; int visits; };
void spell(struct node *node, char *out);
__attribute__((noinline)) void spell_rest(struct node *node, char *out) {
  if (node->next) spell(node->next, out + 1), node->next->visits++;
  else out[1] = 0;
}
__attribute__((noinline)) void spell(struct node *node, char *out) { spell_rest(node, out), *out = 'a' + node->visits % 26; }
__attribute__((noinline)) void show(struct node *list, int verbose) {
  char text[8];
  spell(list, text); // eager
  if (verbose) puts(text);
}
int main(void) {
  struct node c = {0}, b = {&c}, a = {&b};
  for (int i = 0; i < 100; i++) show(&a, i % 40 == 0);
  printf("%d %d\n", b.visits, c.visits);
}
