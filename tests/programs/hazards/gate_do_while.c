// The argument comes from a do-while loop, whose exit test is in the latch.
// settings: --mode=naive
#include <stdio.h>
void show(int on, int v) { if (on) printf("%d\n", v); }
void run(int on, int n) { int d = 0; do { d++; n /= 10; } while (n); show(on, d * 2); } // deferred: sink
int main(int argc, char **argv) { run(argc, 7); run(argc, 123456); return 0; }
