// Each text is rarely needed, but making it does something more.
#include <stdio.h>
struct text { char letters[48]; };
int serial;
__attribute__((noinline)) struct text numbered(int id) {
  struct text t;
  serial++;
  snprintf(t.letters, sizeof t.letters, "%d of %d", id, serial);
  return t;
}
__attribute__((noinline)) struct text announced(int id) {
  struct text t;
  printf("making %d\n", id);
  snprintf(t.letters, sizeof t.letters, "%d", id);
  return t;
}
__attribute__((noinline)) void counts(int id) {
  struct text t = numbered(id); // eager
  if (id == 7) puts(t.letters);
}
__attribute__((noinline)) void prints(int id) {
  struct text t = announced(id); // eager
  if (id == 7) puts(t.letters);
}
int main(void) {
  for (int id = 0; id < 10; id++) counts(id), prints(id);
  printf("%d\n", serial);
}
