// The caller shortens the string between strlen and the call.
// So the test for its need is made early, and the work runs before that.
#include <stdio.h>
#include <string.h>
void show(int on, size_t n) { if (on) printf("%zu\n", n); }
void run(int on, char *s) { size_t n = strlen(s); s[2] = 0; show(on, n); } // deferred
int main(int argc, char **argv) { char b[] = "abcdefgh"; run(argc, b); return 0; }
