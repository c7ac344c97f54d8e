// What the C and C++ families other than the general one are made of, besides `prelude.h`.
#include <fenv.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#ifdef __cplusplus
#include <new>
// Starts the life of an array in storage that may have held something else.
#define RENEW(type, storage, length) (new (storage) type[length])
// Makes this the member that its union holds.
#define BECOME(type, member, value) (new (&(member)) type(value))
extern "C" {
#else
#define RENEW(type, storage, length) ((type *)(storage))
#define BECOME(type, member, value) ((member) = (value))
#endif

// In the harness.
void watchdog(void);
void out_checks(void);
extern unsigned secrets[16], allocations;
extern pthread_mutex_t heap_lock;
#define TOO_LARGE (1ul << 40)

#ifdef __cplusplus
}
#endif

// Storage.
enum { BLOCK_BYTES = 512, MAPPING_BYTES = 4096 };
struct job { unsigned id; void *input; };
APART void *map(void) {
  void *mapping = mmap(0, MAPPING_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapping == MAP_FAILED) abort();
  return mapping;
}

// Another process, which changes the shared cells once `ready` is unlocked, and then unlocks `done`.
// glibc does not ask who owns a plain mutex.
struct desk { pthread_mutex_t ready, done; unsigned cells[16]; };
APART struct desk *open_desk(unsigned key) {
  struct desk *desk = (struct desk *)mmap(0, MAPPING_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  pthread_mutexattr_t shared;
  pthread_mutexattr_init(&shared), pthread_mutexattr_setpshared(&shared, PTHREAD_PROCESS_SHARED);
  pthread_mutex_init(&desk->ready, &shared), pthread_mutex_init(&desk->done, &shared);
  pthread_mutex_lock(&desk->ready), pthread_mutex_lock(&desk->done);
  for (unsigned i = 0; i < 16; i++) desk->cells[i] = key + i;
  if (fork() != 0) return desk;
  pthread_mutex_lock(&desk->ready);
  memset(desk->cells, 7, sizeof desk->cells);
  pthread_mutex_unlock(&desk->done);
  _exit(0);
}
APART void close_desk(struct desk *desk) { wait(0), munmap(desk, MAPPING_BYTES); }

// Attributes. A function for a newer processor is called only where `IS_MODERN` holds.
#define UNCHECKED __attribute__((no_sanitize("kernel-address")))
#define STRICT _Pragma("STDC FENV_ACCESS ON")
#ifdef __x86_64__
#define MODERN __attribute__((target("fma,bmi2,sse4.2")))
#define IS_MODERN (__builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi2"))
#define CRC(sum, word) __builtin_ia32_crc32si(sum, word)
#define EXTRACT(word, mask) __builtin_ia32_pext_si(word, mask)
#else
#define MODERN
#define IS_MODERN 0
#define CRC(sum, word) ((sum) + (word))
#define EXTRACT(word, mask) ((word) & (mask))
#endif

// Samples for loops that can be vectorised. The margin is for filters that look ahead.
enum { SAMPLES = 512, MARGIN = 32 };
