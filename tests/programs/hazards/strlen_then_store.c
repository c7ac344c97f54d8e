// The caller shortens the string between strlen and the call.
#include <stdio.h>
#include <string.h>
void show(int on, size_t n) { if (on) printf("%zu\n", n); }
void run(int on, char *s) { size_t n = strlen(s); s[2] = 0; show(on, n); } // refused: may change // obstacle
int main(int argc, char **argv) { char b[] = "abcdefgh"; run(argc, b); return 0; }
