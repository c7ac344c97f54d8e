// A digest that waited past the recursive call would keep its sixteen inputs in every frame, where one value was.
#include <pthread.h>
#include <stdio.h>
static unsigned state = 1;
#define EACH(f) f(0) f(1) f(2) f(3) f(4) f(5) f(6) f(7) f(8) f(9) f(10) f(11) f(12) f(13) f(14) f(15)
#define DRAW(i) unsigned long drawn##i = *(volatile unsigned *)&state + i;
#define MIX(i) digest = (digest ^ digest >> 7) * 31 + drawn##i;
__attribute__((noinline)) static unsigned descend(int depth) {
  if (depth == 0) return 0;
  unsigned long digest = depth;
  EACH(DRAW)
  for (unsigned round = 0; round <= state; round++) { EACH(MIX) } // refused: more stack
  unsigned below = descend(depth - 1);
  if (below % 10000 == 1) printf("%lu\n", digest);
  return below + state;
}
static void *run(void *unused) { return printf("%u\n", descend(30000)), unused; }
int main(void) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, 2 << 20);
  pthread_t thread;
  pthread_create(&thread, &attributes, run, 0);
  pthread_join(thread, 0);
}
