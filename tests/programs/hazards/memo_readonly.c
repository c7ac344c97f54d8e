// The callee touches no memory, but a lazy copy of it reads the thunk: its attributes must change.
// settings: --mode=naive --strategies=thunk
#include <stdio.h>
__attribute__((noinline)) int choose(int on, int v) { if (on) return v + 1; return 0; }
__attribute__((noinline)) int run(int on, int x) { return choose(on, x * x); } // deferred: thunk
int main(int argc, char **argv) { printf("%d\n", run(argc, argc + 6)); return 0; }
