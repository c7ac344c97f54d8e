// Each turn of the search has a row of its own. What goes unused is the result of the whole search.
#include <stdio.h>
#include <string.h>
static const char *const verbs[] = {"north", "south", "examine", "inventory", "take", "drop", "unlock", "listen"};
static int distance(const char *from, const char *to) {
  int row[16], length = strlen(to);
  for (int j = 0; j <= length; j++) row[j] = j;
  for (int i = 0; from[i]; i++) {
    int diagonal = row[0]++;
    for (int j = 1; j <= length; j++) {
      int best = diagonal + (from[i] != to[j - 1]);
      diagonal = row[j];
      if (row[j] + 1 < best) best = row[j] + 1;
      row[j] = row[j - 1] + 1 < best ? row[j - 1] + 1 : best;
    }
  }
  return row[length];
}
static const char *closest(const char *word, int count) {
  int best = 0, least = 1000;
  for (int i = 0; i < count; i++) {
    int far = distance(word, verbs[i]);
    if (far < least) least = far, best = i;
  }
  return verbs[best];
}
__attribute__((noinline)) void answer(const char *word, int count, int is_known) {
  const char *hint = closest(word, count); // deferred: sink
  if (!is_known) printf("did you mean %s?\n", hint);
}
int main(int argc, char **argv) {
  answer("take", 7 + argc, 1);
  answer("exmaine", 7 + argc, 0);
}
