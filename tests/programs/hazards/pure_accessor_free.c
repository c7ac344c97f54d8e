// A pure function may return memory that existed before, so freeing its result is an effect.
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#define PURE __attribute__((annotate("needful.pure")))
struct job { char *data; };
PURE __attribute__((noinline)) char *data_of(const struct job *j) { return j->data; }
__attribute__((noinline)) void finish(struct job *j, int i) {
  char text[64];
  snprintf(text, sizeof text, "job %d", i); // deferred
  free(data_of(j));
  if (i == 77) puts(text);
}
int main(void) {
  for (int i = 0; i < 100; i++) { static struct job j; j.data = malloc(10000); finish(&j, i); }
  printf("%s\n", mallinfo2().uordblks > 100000 ? "leaked" : "clean");
}
