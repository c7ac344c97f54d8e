// The job's text is freed through its owner before its hash is printed. `restrict` says that nobody writes
// the text during the call, which does not keep it allocated: a hash that waits reads the allocator's links.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
struct job { char *text; int id; };
__attribute__((noinline)) void finish(struct job *job, const char *restrict text, int n) {
  unsigned hash = 0;
  for (int i = 0; i < n; i++) hash = hash * 31 + text[i]; // refused: what it reads may change
  free(job->text); // obstacle
  if (job->id % 20 == 1) printf("%u\n", hash);
}
int main(int argc, char **argv) {
  for (int id = 0; id < 100; id++) {
    struct job job = {malloc(64), id};
    memset(job.text, 'a' + id % 26, 64);
    finish(&job, job.text, 63 + (argc > 0));
  }
}
