// The argument is computed from a local array that another function filled.
// behaviour only
#include <stdio.h>
void fill(int *a) { a[0] = 7; a[1] = 35; }
int add2(const int *a) { return a[0] + a[1]; }
void show(int on, int v) { if (on) printf("%d\n", v); }
void run(int on) { int a[2]; fill(a); show(on, add2(a)); }
int main(int argc, char **argv) { run(argc); return 0; }
