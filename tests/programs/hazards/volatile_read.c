// A volatile read must happen once, where it was written.
#include <stdio.h>
volatile int port = 1;
void show(int on, int v) { port = 2; if (on) printf("%d\n", v); }
void run(int on) { show(on, port + 10); } // eager
int main(int argc, char **argv) { run(argc); return 0; }
