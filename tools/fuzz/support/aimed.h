// What the C and C++ families other than the general one are made of, besides `prelude.h`.
#include <fenv.h>
#include <sys/mman.h>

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
extern unsigned secrets[16];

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
