// The text waits past an atomic load, or a lock and its release, since it reads nothing that another thread can write.
// One that does read such memory is made before the release, if at all.
// flags: -O2 -pthread
// memcheck
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int level;
static atomic_int verbosity;
static const char *const owners[] = {"accounts", "legal", "design"};

__attribute__((noinline)) static void note(const char *text) {
  pthread_mutex_lock(&lock);
  int is_on = level++ % 7 == 0;
  pthread_mutex_unlock(&lock);
  if (is_on) puts(text);
}
__attribute__((noinline)) void spool(unsigned job) {
  char *text = malloc(64); // deferred: thunk
  if (!text) abort();
  snprintf(text, 64, "job %u of %s", job, owners[job % 3]);
  note(text);
  free(text);
}
__attribute__((noinline)) void name(const char *shared) {
  char text[64];
  snprintf(text, sizeof text, "signed by %s", shared); // deferred: thunk
  note(text);
}
__attribute__((noinline)) void trace(const char *shared) {
  char text[64];
  snprintf(text, sizeof text, "seen by %s", shared); // deferred: sink
  if (atomic_load_explicit(&verbosity, memory_order_acquire) > 2) puts(text);
}
int main(void) {
  char signer[] = "Ada";
  for (unsigned job = 0; job < 40; job++) verbosity = job % 4, spool(job), name(signer), trace(signer);
}
