// The call sits in an irreducible loop, which LoopInfo does not see.
// behaviour only
#include <stdio.h>
void show(int on, int v) { if (on) printf("%d\n", v); }
void run(int k) { int i = 0; if (k > 5) goto b;
a: show(k, i * 10 + k);
b: i++; if (i < 4) goto a; }
int main(int argc, char **argv) { run(argc); return 0; }
