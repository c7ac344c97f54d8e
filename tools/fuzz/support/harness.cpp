// Runs each generated program in a process of its own, out of the compiler's sight, and prints one line for it:
// its name, the bytes of stack that it used, a digest of all that it did, and `clean` or what went wrong.
#include <cerrno>
#include <csetjmp>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <exception>
#include <pthread.h>
#include <string>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>
#include <valgrind/callgrind.h>

static const char *program_name;
static unsigned long digest;

// The stack. It is painted before the program starts, and the deepest word without paint shows how much was used.

constexpr size_t STACK_LIMIT = 1 << 20;
// The rest is for the environment, and the frames that lead to `isolate`.
constexpr size_t PAINTED_WORDS = (STACK_LIMIT - (64 << 10)) / sizeof(unsigned long);
constexpr unsigned long PAINT = 0x3333333333333333;
static volatile unsigned long *painted;

[[gnu::noinline]] static void paint_stack() {
  volatile unsigned long words[PAINTED_WORDS];
  for (size_t i = PAINTED_WORDS; i > 0; i--)
    words[i - 1] = PAINT;
  // The address is that of the stack as such, so the compiler must not know where it came from.
  __asm__("" : "=r"(painted) : "0"(words));
}

static size_t stack_used() {
  size_t untouched = 0;
  while (untouched < PAINTED_WORDS && painted[untouched] == PAINT)
    untouched++;
  return (PAINTED_WORDS - untouched) * sizeof PAINT;
}

[[noreturn]] static void finish(const char *verdict) {
  sigset_t all;
  // A timer that fires now would print a second line.
  sigfillset(&all), sigprocmask(SIG_BLOCK, &all, nullptr);
  CALLGRIND_DUMP_STATS_AT(program_name);
  dprintf(STDOUT_FILENO, "%s %zu %lx %s\n", program_name, stack_used(), digest, verdict);
  _exit(0);
}

// The heap. No block is used twice, and what is fresh or freed holds rubbish, so that a read of it shows.

struct alignas(16) Header {
  size_t size;
  enum : unsigned { LIVE = 0x11fe11fe, FREED = 0xdeaddead } state;
  Header *previous;
};
constexpr unsigned char FRESH = 0x55, STALE = 0x77;
static char arena[1 << 28], *unused = arena;
static Header *newest;

static Header *header_of(void *block) {
  Header *header = static_cast<Header *>(block) - 1;
  if (block <= arena || block > unused || header->state != Header::LIVE)
    finish("freed what was not allocated");
  return header;
}

extern "C" {
void *aligned_alloc(size_t alignment, size_t size) noexcept {
  char *block = unused + sizeof(Header);
  block += -reinterpret_cast<size_t>(block) % alignment;
  if (size > size_t(std::end(arena) - block) / 2)
    finish("ran out of memory");
  Header *header = reinterpret_cast<Header *>(block) - 1;
  *header = {size, Header::LIVE, newest};
  newest = header, unused = block + (size + 15) / 16 * 16;
  return memset(block, FRESH, size);
}
// A program may look at these. It must not allocate while it holds the lock, nor ask for this much and expect it.
unsigned allocations;
pthread_mutex_t heap_lock = PTHREAD_MUTEX_INITIALIZER;
constexpr size_t TOO_LARGE = 1ul << 40;

void *malloc(size_t size) noexcept {
  if (pthread_mutex_trylock(&heap_lock) != 0)
    finish("allocated under the heap's lock");
  allocations++, pthread_mutex_unlock(&heap_lock);
  return size >> 1 == TOO_LARGE >> 1 ? nullptr : aligned_alloc(16, size);
}
void *calloc(size_t members, size_t size) noexcept { return memset(malloc(members * size), 0, members * size); }
int posix_memalign(void **block, size_t alignment, size_t size) noexcept {
  return *block = aligned_alloc(alignment, size), 0;
}
void free(void *block) noexcept {
  if (!block)
    return;
  Header *header = header_of(block);
  header->state = Header::FREED;
  memset(block, STALE, header->size);
}
void *realloc(void *block, size_t size) noexcept {
  void *moved = malloc(size);
  if (block)
    memcpy(moved, block, std::min(size, header_of(block)->size)), free(block);
  return moved;
}
}

static const char *judge_blocks_since(const Header *first) {
  for (const Header *header = newest; header != first; header = header->previous) {
    if (header->state != Header::FREED)
      return "leaked";
    for (size_t i = 0; i < header->size; i++)
      if (reinterpret_cast<const unsigned char *>(header + 1)[i] != STALE)
        return "wrote to freed memory";
  }
  return "clean";
}

// What programs of every language share.

extern "C" {
unsigned table[16];
// A device, which notices its first access after each `rearm`.
unsigned *port;
// The first store to this after each `rearm` is answered by a change to `table`, as another thread might.
unsigned *mailbox;

void out(unsigned value) { digest = digest * 1000003 + value + 1; }
void out_bytes(const char *bytes, size_t size) {
  while (size--)
    out(*bytes++);
}
}

// Called on each side of a call of the program, so that the harness's own work does not water down the count.
extern "C" void toggle_counting() { CALLGRIND_TOGGLE_COLLECT; }

static bool is_armed;
static const size_t PAGE = sysconf(_SC_PAGESIZE);

static void on_fault(int, siginfo_t *fault, void *) {
  if (fault->si_addr == port)
    out(0xacce55);
  else if (fault->si_addr == mailbox)
    table[1] += 5, table[7] ^= 9;
  else
    finish("crashed");
  mprotect(fault->si_addr, PAGE, PROT_READ | PROT_WRITE);
  is_armed = false;
}

extern "C" void rearm() {
  if (!is_armed)
    mprotect(port, PAGE, PROT_NONE), mprotect(mailbox, PAGE, PROT_READ);
  is_armed = true;
}

// A call that is still running after this many ticks of the processor's timer has halted. It would otherwise take
// microseconds. Ticks that are missed come as one, so a busy machine cannot use them up.
constexpr int TICKS_TO_HALT = 4;
constexpr long TICK_MICROSECONDS = 1000;

// A program that may halt on purpose calls this each time it is entered. Halting then ends it, as `exit` would.
extern "C" void watchdog() {
  static volatile sig_atomic_t ticks;
  ticks = 0;
  signal(SIGPROF, [](int) {
    ticks = ticks + 1;
    if (ticks == TICKS_TO_HALT)
      out(4), finish("clean");
  });
  itimerval timer = {{0, TICK_MICROSECONDS}, {0, TICK_MICROSECONDS}};
  setitimer(ITIMER_PROF, &timer, nullptr);
}

// The sanitizer's hooks. They note whether a checked access has touched `secrets`.

extern "C" {
unsigned secrets[16] = {3, 14, 15, 92, 65, 35, 89, 79, 32, 38, 46, 26, 43, 383, 27, 950};
static bool were_secrets_checked;

static void check(size_t address) {
  were_secrets_checked |= address - reinterpret_cast<size_t>(secrets) < sizeof secrets;
}
void out_checks() { out(were_secrets_checked), were_secrets_checked = false; }

#define HOOKS(size)                                                                                                    \
  void __asan_load##size##_noabort(size_t address) { check(address); }                                                 \
  void __asan_store##size##_noabort(size_t address) { check(address); }
HOOKS(1) HOOKS(2) HOOKS(4) HOOKS(8) HOOKS(16) HOOKS(N)
void __asan_handle_no_return() {}
void __asan_before_dynamic_init(const char *) {}
void __asan_after_dynamic_init() {}
}

static void watch_process() {
  port = static_cast<unsigned *>(mmap(nullptr, 2 * PAGE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
  mailbox = port + PAGE / sizeof *port;
  static char spare_stack[1 << 16];
  stack_t stack = {spare_stack, 0, sizeof spare_stack};
  struct sigaction action = {};
  action.sa_sigaction = on_fault, action.sa_flags = SA_SIGINFO | SA_ONSTACK;
  sigaltstack(&stack, nullptr), sigaction(SIGSEGV, &action, nullptr);

  // A small stack shows soon when it grows without bound.
  rlimit depth = {STACK_LIMIT, STACK_LIMIT};
  setrlimit(RLIMIT_STACK, &depth);
  const char *setting = getenv("PATIENCE_MS");
  long patience = setting ? atol(setting) : 1000;
  itimerval timer = {{}, {patience / 1000, patience % 1000 * 1000}};
  signal(SIGVTALRM, [](int) { finish("took too long"); });
  setitimer(ITIMER_VIRTUAL, &timer, nullptr);

  // A program may end on purpose, with blocks still in use.
  atexit([] { out(1), finish("clean"); });
  signal(SIGABRT, [](int) { out(2), finish("clean"); });
  std::set_terminate([] { out(3), finish("clean"); });
  auto write = [](void *, const char *bytes, size_t size) -> ssize_t { return out_bytes(bytes, size), size; };
  stdout = fopencookie(nullptr, "w", {nullptr, write, nullptr, nullptr});
  setvbuf(stdout, nullptr, _IONBF, 0);
}

extern "C" void isolate(const char *title, void (*body)(void *), void *argument) {
  program_name = title;
  if (fork() == 0) {
    paint_stack();
    watch_process();
    const Header *first = newest;
    body(argument);
    finish(judge_blocks_since(first));
  }
  int status;
  wait(&status);
  if (status != 0)
    dprintf(STDOUT_FILENO, "%s 0 0 died with status %d\n", title, status);
}

// What C and C++ programs share.

std::string kept;

extern "C" {
unsigned level, count, *heap;
char name[24];
void (*hook)(unsigned *cell);
jmp_buf escape;

void out_text(const char *text) { out_bytes(text, strlen(text)); }
void throw_if(int test) {
  if (test)
    throw count;
}

// The prelude promises that these are pure.
unsigned pure_sum(const unsigned *cells, unsigned key) { return cells[key % 16] * 3 + cells[1] + table[2] + key; }
void *pure_same(void *pointer) { return pointer; }
char *pure_spell(const char *text) { return strdup(text); }

// These replace the prelude's weak definitions.
unsigned weak_sum(const unsigned *cells, unsigned key) { return cells[key % 16] + count++; }
void weak_maybe(int test, unsigned value) { out(test ? 0 : value); }

using Program = unsigned(unsigned key, unsigned *shared, const unsigned *other);

static void call(Program *program, unsigned key, unsigned *own) {
  try {
    if (!setjmp(escape))
      out(program(key, key & 1 ? table : own, key & 2 ? table : own));
  } catch (const std::exception &error) {
    out_text(error.what());
  } catch (unsigned thrown) {
    out(thrown);
  }
}

static void call_with_every_key(void *program) {
  unsigned own[16];
  heap = static_cast<unsigned *>(malloc(sizeof own));
  for (unsigned i = 0; i < 16; i++)
    table[i] = i * i + 1, own[i] = i * 7, heap[i] = 90 - i;
  strcpy(name, "1234567 and more");
  hook = [](unsigned *cell) { *cell += 1, table[3] ^= count; };
  for (unsigned key = 0; key < 60; key++) {
    rearm();
    level = key / 3 % 3, errno = 0;
    toggle_counting();
    call(reinterpret_cast<Program *>(program), key, own);
    toggle_counting();
    for (unsigned i = 0; i < 16; i++)
      out(table[i] + own[i] * 3 + heap[i] * 5);
    out(count), out(level), out(errno), out(std::uncaught_exceptions()), out(bool(std::current_exception()));
    out_text(name), out_text(kept.c_str());
  }
  std::string().swap(kept);
  free(heap);
}

void run(const char *title, Program *program) {
  isolate(title, call_with_every_key, reinterpret_cast<void *>(program));
}
}
