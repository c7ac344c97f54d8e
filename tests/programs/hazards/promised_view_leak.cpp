// A pure function may return a plain struct whose pointer the caller then frees.
// settings: --pure=find
// behaviour only
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
struct Entry { void *data; long key, size; };
Entry find(const Entry *t, int key) { while (t->key != key) t++; return *t; }
__attribute__((noinline)) void drop(const Entry *t, int key, bool verbose) {
  Entry e = find(t, key);
  if (verbose) printf("%ld\n", e.size);
  free(e.data);
}
int main(int argc, char **) {
  puts("start");
  size_t before = mallinfo2().uordblks;
  for (int i = 0; i < 100; i++) { void *volatile block = malloc(5000); Entry t[1] = {{block, i, 5000}}; drop(t, i, argc > 1); }
  printf("leaked %zu\n", mallinfo2().uordblks - before);
}
