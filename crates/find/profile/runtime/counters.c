// The counters of an instrumented program. Each module gets a private copy, so that its link needs only the C library.
//
// The counters are in memory that fork() shares. Each process takes out what it finds there when it exits, and so no
// count is written twice, and those of a child that ends in _exit() are written by its parent.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define PROBE __attribute__((noinline)) void
#define LOAD(word) __atomic_load_n(&(word), __ATOMIC_RELAXED)

enum {
  // Threads that share no cache line do not wait for each other.
  STRIPES = 8,
  // The first runs are all timed, in case there are no more. They meet cold caches, so later ones are better.
  COLD_RUNS = 16,
  ENOUGH_WARM_RUNS = 4,
  // A prime, so as not to fall in step with the program's own loops.
  TIMING_PERIOD = 61,
};

struct timing {
  uint64_t runs, ns;
};

struct counters {
  _Alignas(64) uint64_t begun;
  uint64_t computed, needed;
  struct timing cold, warm;
};

// On the stack of the function that computes a value. It starts as zeros.
struct watch {
  uint64_t started_ns;
  bool is_warm, is_unused;
};

// A line of JSON for each site.
extern const char __needful_sites[];
extern char __libc_single_threaded __attribute__((weak));

static struct counters *table;
static size_t site_count;
static bool has_forked;
static uint64_t clock_cost_ns;
// What the process had used before, as when cargo turns into the program.
static uint64_t inherited_ns;
static char folder[PATH_MAX];

static uint64_t read_clock(clockid_t clock) {
  struct timespec now;
  clock_gettime(clock, &now);
  return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

static bool is_alone(void) { return &__libc_single_threaded && __libc_single_threaded && !has_forked; }

// A thread is known by its stack.
static struct counters *counters_of(uint32_t site) {
  uintptr_t stack = (uintptr_t)__builtin_frame_address(0) >> 20;
  return &table[(is_alone() ? 0 : (stack * 0x9e3779b97f4a7c15 >> 32) % STRIPES) * site_count + site];
}

static void add(uint64_t *word, uint64_t amount) {
  if (is_alone())
    *word += amount;
  else
    __atomic_fetch_add(word, amount, __ATOMIC_RELAXED);
}

PROBE __needful_begin(uint32_t site, struct watch *watch, uint32_t counts) {
  if (!table)
    return;
  struct counters *counters = counters_of(site);
  // This only spaces out the timings, so a race does no harm.
  uint64_t begun = LOAD(counters->begun);
  __atomic_store_n(&counters->begun, begun + 1, __ATOMIC_RELAXED);
  if (counts) {
    add(&counters->computed, 1);
    watch->is_unused = true;
  }
  watch->is_warm = begun >= COLD_RUNS;
  watch->started_ns = begun < COLD_RUNS || begun % TIMING_PERIOD == 0 ? read_clock(CLOCK_MONOTONIC) : 0;
}

static void record_time(struct timing *timing, uint64_t ns) {
  // A run that is both long and far out of line most likely waited for the processor.
  uint64_t runs = LOAD(timing->runs);
  if (ns > 50000 && runs > 0 && ns / 64 > LOAD(timing->ns) / runs)
    return;
  add(&timing->runs, 1);
  add(&timing->ns, ns > clock_cost_ns ? ns - clock_cost_ns : 1);
}

PROBE __needful_finish(uint32_t site, struct watch *watch, uint32_t counts) {
  if (!table)
    return;
  struct counters *counters = counters_of(site);
  if (watch->started_ns)
    record_time(watch->is_warm ? &counters->warm : &counters->cold, read_clock(CLOCK_MONOTONIC) - watch->started_ns);
  watch->started_ns = 0;
  if (counts)
    add(&counters->computed, 1);
}

// Without a watch, the caller sees to it that a value counts once.
PROBE __needful_need(uint32_t site, struct watch *watch) {
  if (table && (!watch || watch->is_unused))
    add(&counters_of(site)->needed, 1);
  if (watch)
    watch->is_unused = false;
}

static void note_fork(void) { has_forked = true; }
static void note_child(void) { inherited_ns = 0; }

static void find_folder(void) {
  const char *chosen = secure_getenv("NEEDFUL_PROFILE_DIR");
  chosen = chosen && *chosen ? chosen : "needful-profile";
  // The program may change its folder before it exits.
  size_t length = *chosen != '/' && realpath(".", folder) ? strlen(folder) : 0;
  snprintf(folder + length, sizeof folder - length, "%s%s", length ? "/" : "", chosen);
}

__attribute__((constructor(0))) static void start(void) {
  int saved_errno = errno;
  for (const char *letter = __needful_sites; *letter; letter++)
    site_count += *letter == '\n';
  clock_cost_ns = UINT64_MAX;
  for (int attempt = 0; attempt < 8; attempt++) {
    uint64_t before = read_clock(CLOCK_MONOTONIC), ns = read_clock(CLOCK_MONOTONIC) - before;
    clock_cost_ns = ns < clock_cost_ns ? ns : clock_cost_ns;
  }
  inherited_ns = read_clock(CLOCK_PROCESS_CPUTIME_ID);
  find_folder();
  pthread_atfork(note_fork, NULL, note_child);
  size_t bytes = STRIPES * site_count * sizeof *table;
  void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  table = memory == MAP_FAILED ? NULL : memory;
  errno = saved_errno;
}

static uint64_t take(uint64_t *word) { return LOAD(*word) ? __atomic_exchange_n(word, 0, __ATOMIC_RELAXED) : 0; }

static struct counters take_site(size_t site) {
  struct counters sum = {0};
  for (struct counters *stripe = &table[site]; stripe < table + STRIPES * site_count; stripe += site_count) {
    sum.computed += take(&stripe->computed);
    sum.needed += take(&stripe->needed);
    sum.cold.runs += take(&stripe->cold.runs);
    sum.cold.ns += take(&stripe->cold.ns);
    sum.warm.runs += take(&stripe->warm.runs);
    sum.warm.ns += take(&stripe->warm.ns);
  }
  return sum;
}

static bool has_counts(void) {
  for (size_t index = 0; index < STRIPES * site_count; index++)
    if (LOAD(table[index].computed) || LOAD(table[index].needed))
      return true;
  return false;
}

// With its number, this tells the process from any other. It is the 22nd field, and the 2nd ends in a bracket.
static unsigned long long start_time(void) {
  char line[1024] = "";
  FILE *status = fopen("/proc/self/stat", "re");
  if (!status)
    return 0;
  const char *field = fgets(line, sizeof line, status) ? strrchr(line, ')') : NULL;
  fclose(status);
  for (int number = 2; field && number < 22; number++)
    field = strchr(field + 1, ' ');
  return field ? strtoull(field, NULL, 10) : 0;
}

static void print_counts(FILE *file) {
  fprintf(file, "{\"format\":\"needful-profile\",\"version\":1,\"process\":\"%d-%llu\",", getpid(), start_time());
  fprintf(file, "\"start_ns\":%lu,\"end_ns\":%lu}\n", inherited_ns, read_clock(CLOCK_PROCESS_CPUTIME_ID));
  size_t printed = 0;
  const char *description = __needful_sites;
  for (size_t site = 0; site < site_count; site++) {
    struct counters sum = take_site(site);
    struct timing timing = sum.warm.runs >= ENOUGH_WARM_RUNS || !sum.cold.runs ? sum.warm : sum.cold;
    int length = (int)strcspn(description, "\n");
    if (sum.computed || sum.needed) {
      fprintf(file, "{\"computed\":%lu,\"needed\":%lu,\"timed\":%lu,\"timed_ns\":%lu,\"site\":%.*s}\n", sum.computed,
              sum.needed, timing.runs, timing.ns, length, description);
      printed++;
    }
    description += length + 1;
  }
  fprintf(file, "{\"sites\":%zu}\n", printed);
}

static void make_folders(void) {
  for (char *slash = folder; (slash = strchr(slash + 1, '/')); *slash = '/') {
    *slash = '\0';
    mkdirat(AT_FDCWD, folder, 0777);
  }
  mkdirat(AT_FDCWD, folder, 0777);
}

// The file is hidden until it is whole.
static bool write_file(void) {
  char name[64], hidden[sizeof folder + sizeof name + 2], visible[sizeof hidden + 8];
  snprintf(name, sizeof name, "%lx-%d", read_clock(CLOCK_REALTIME), getpid());
  snprintf(hidden, sizeof hidden, "%s/.%s", folder, name);
  snprintf(visible, sizeof visible, "%s/%s.nfprof", folder, name);
  make_folders();
  FILE *file = fopen(hidden, "wxe");
  if (!file)
    return false;
  print_counts(file);
  bool is_whole = !ferror(file);
  if (fclose(file) == 0 && is_whole && rename(hidden, visible) == 0)
    return true;
  int cause = errno;
  remove(hidden);
  errno = cause;
  return false;
}

__attribute__((destructor(0))) static void stop(void) {
  int saved_errno = errno;
  if (table && has_counts() && !write_file())
    dprintf(STDERR_FILENO, "needful: warning: cannot write a profile into %s: %m; set NEEDFUL_PROFILE_DIR\n", folder);
  errno = saved_errno;
}
