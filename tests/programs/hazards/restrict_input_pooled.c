// The pool takes the text's block back through its owner, and keeps its link in the first bytes.
#include <stdio.h>
#include <string.h>
struct job { char *text; int id; };
static void *spare;
static void give_back(void *block) {
  memcpy(block, &spare, sizeof spare); // obstacle
  spare = 0;
}
__attribute__((noinline)) void finish(struct job *job, const char *restrict text, int n) {
  unsigned hash = 0;
  for (int i = 0; i < n; i++) hash = hash * 31 + text[i]; // refused: what it reads may change
  give_back(job->text);
  if (job->id % 20 == 1) printf("%u\n", hash);
}
int main(int argc, char **argv) {
  static char block[64];
  for (int id = 0; id < 100; id++) {
    struct job job = {memset(block, 'a' + id % 26, 64), id};
    finish(&job, job.text, 63 + (argc > 0));
  }
}
