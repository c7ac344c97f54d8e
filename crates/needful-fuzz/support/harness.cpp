// Runs each generated program in a process of its own, out of the compiler's sight, and prints one line for it:
// its seed, a digest of all that it did, and `clean` or what went wrong.
#include <cerrno>
#include <csetjmp>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <exception>
#include <string>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

static int seed;
static unsigned long digest;

[[noreturn]] static void finish(const char *verdict) {
  dprintf(STDOUT_FILENO, "%d %lx %s\n", seed, digest, verdict);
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
void *malloc(size_t size) noexcept { return aligned_alloc(16, size); }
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

static void watch_process() {
  port = static_cast<unsigned *>(mmap(nullptr, 2 * PAGE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
  mailbox = port + PAGE / sizeof *port;
  static char spare_stack[1 << 16];
  stack_t stack = {spare_stack, 0, sizeof spare_stack};
  struct sigaction action = {};
  action.sa_sigaction = on_fault, action.sa_flags = SA_SIGINFO | SA_ONSTACK;
  sigaltstack(&stack, nullptr), sigaction(SIGSEGV, &action, nullptr);

  // A small stack shows soon when it grows without bound.
  rlimit depth = {1 << 19, 1 << 19};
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

extern "C" void isolate(int number, void (*body)(void *), void *argument) {
  seed = number;
  if (fork() == 0) {
    watch_process();
    const Header *first = newest;
    body(argument);
    finish(judge_blocks_since(first));
  }
  int status;
  wait(&status);
  if (status != 0)
    dprintf(STDOUT_FILENO, "%d 0 died with status %d\n", seed, status);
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
    call(reinterpret_cast<Program *>(program), key, own);
    for (unsigned i = 0; i < 16; i++)
      out(table[i] + own[i] * 3 + heap[i] * 5);
    out(count), out(level), out(errno), out(std::uncaught_exceptions()), out(bool(std::current_exception()));
    out_text(name), out_text(kept.c_str());
  }
  std::string().swap(kept);
  free(heap);
}

void run(int number, Program *program) { isolate(number, call_with_every_key, reinterpret_cast<void *>(program)); }
}
