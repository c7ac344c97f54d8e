// Only the handler needs the digest.
#include <cstdio>
[[gnu::noinline]] void attempt(int i) {
  if (i % 13 == 0) throw i;
}
int main(int argc, char **) {
  for (int i = 0; i < 100; i++) {
    unsigned digest = i;
    for (int j = 0; j < 90 + argc; j++) digest = digest * digest + j; // deferred: sink
    try {
      attempt(i);
    } catch (int code) {
      std::printf("%d %u\n", code, digest);
    }
  }
}
