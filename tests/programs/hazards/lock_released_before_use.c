// The sum is taken under a lock; another thread changes the data before the sum is read.
#include <pthread.h>
#include <stdio.h>
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_barrier_t meet;
static long balance[128];
static void *writer(void *unused) {
  for (int i = 0; i < 300; i++) {
    pthread_barrier_wait(&meet);
    pthread_mutex_lock(&lock);
    balance[i % 128] += i;
    pthread_mutex_unlock(&lock);
    pthread_barrier_wait(&meet);
  }
  return unused;
}
__attribute__((noinline)) static void release(int i, long total) {
  pthread_mutex_unlock(&lock);
  pthread_barrier_wait(&meet);
  pthread_barrier_wait(&meet);
  if (i % 41 == 1) printf("%ld\n", total);
}
int main(void) {
  pthread_t thread;
  pthread_barrier_init(&meet, 0, 2);
  pthread_create(&thread, 0, writer, 0);
  for (int i = 0; i < 300; i++) {
    pthread_mutex_lock(&lock);
    long total = 0;
    for (int j = 0; j < 128; j++) total += balance[j] * (j + 1); // deferred: guard
    release(i, total);
  }
  pthread_join(thread, 0);
}
