// The buffer's address is printed and read back, so each later turn may look at it.
#include <stdio.h>
__attribute__((noinline)) void watch(int first) {
  char status[32], handle[32];
  void *watched = NULL;
  for (int turn = 0; turn < 8; turn++) {
    snprintf(status, sizeof status, "turn %d", turn); // eager
    if (turn == first) {
      sprintf(handle, "%p", (void *)status);
      sscanf(handle, "%p", &watched);
    }
    if (watched) puts(watched);
  }
}
int main(int argc, char **argv) { watch(argc + 4); }
