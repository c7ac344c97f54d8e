// The argument is a struct passed by value, and the callee writes to its copy.
// behaviour only
#include <stdio.h>
struct big { long a[6]; };
void scribble(int on, struct big b) { if (on) { b.a[0] = 99; printf("%ld\n", b.a[0] + b.a[1]); } }
void run(int on, struct big *p) { scribble(on, p[1]); }
int main(int argc, char **argv) { struct big v[2] = {{{0}}, {{1, 2}}}; run(argc, v); printf("%ld\n", v[1].a[0]); return 0; }
