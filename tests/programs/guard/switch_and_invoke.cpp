// The callee's test is a switch, and the call may throw past a destructor.
#include <cstdio>
static int unwound;
struct Scope { ~Scope() { unwound++; } };
[[gnu::noinline]] void handle(int event, unsigned digest) {
  switch (event) {
  case 3: std::printf("three %u\n", digest); break;
  case 5: throw digest;
  case 8: std::puts("eight"); break;
  }
}
int main(int argc, char **) {
  for (int i = 0; i < 100; i++) {
    try {
      Scope scope;
      unsigned digest = i;
      for (int j = 0; j < 90 + argc; j++) digest = digest * digest % 1000003 + j; // deferred: guard
      handle(i % 11, digest);
    } catch (unsigned digest) {
      std::printf("caught %u\n", digest);
    }
  }
  std::printf("%d\n", unwound);
}
