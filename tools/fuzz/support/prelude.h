// What generated C and C++ programs are made of.
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef __NEEDFUL__
#include <needful.h>
#else
#define NEEDFUL_PURE
#endif

// A file is compiled whole, or twice: once with CALLERS_ONLY and once with CALLEES_ONLY.
#if defined CALLERS_ONLY
#define PRIVATE extern
#define BODY(...) ;
#elif defined CALLEES_ONLY
#define PRIVATE
#define BODY(...) __VA_ARGS__
#else
#define PRIVATE static
#define BODY(...) __VA_ARGS__
#endif

#define NOINLINE __attribute__((noinline))
#define APART static NOINLINE
#define NEAR static inline

// An optimising compiler makes tail calls unasked.
#ifdef __OPTIMIZE__
#define TAIL
#else
#define TAIL __attribute__((musttail))
#endif

#ifdef __cplusplus
extern "C" {
#define BAIL throw 7u
#else
#define BAIL longjmp(escape, 1)
#endif

// In the harness.
void run(const char *title, unsigned (*program)(unsigned key, unsigned *shared, const unsigned *other));
void out(unsigned value);
void out_text(const char *text);
void throw_if(int test);
NEEDFUL_PURE unsigned pure_sum(const unsigned *cells, unsigned key);
NEEDFUL_PURE void *pure_same(void *pointer);
NEEDFUL_PURE __attribute__((malloc)) char *pure_spell(const char *text);
extern unsigned table[16], level, count, *heap, *mailbox;
extern volatile unsigned *port;
extern char name[24];
extern void (*hook)(unsigned *cell);
extern jmp_buf escape;

__attribute__((weak)) unsigned weak_sum(const unsigned *cells, unsigned key) { return cells[key % 16] * key; }
__attribute__((weak)) void weak_maybe(int test, unsigned value) { if (test) out(value); }

#ifdef __cplusplus
}
#endif

PRIVATE unsigned hidden[16];
PRIVATE __thread unsigned per_thread;
PRIVATE void *stash;
PRIVATE uintptr_t stashed_bits;

struct box { unsigned cells[6]; unsigned *link; };
struct handle { long before; void *pointer; long after; };
struct pair { void *pointer; long size; };
struct owner { struct handle *handle; };
struct node { struct node *next; unsigned value, *counter; };
union pun { void *pointer; uintptr_t bits; double real; };

// Costly values.
NEAR unsigned sum(const unsigned *cells, unsigned key) {
#pragma nounroll
  for (unsigned i = 0, end = 12 + (key & 3); i < end; i++) key = key * 33 + (key >> 7) + cells[i];
  return key;
}
APART unsigned far_sum(const unsigned *cells, unsigned key) { return sum(cells, key) ^ key; }
APART unsigned mix(unsigned key) { for (unsigned i = 0; i < 40 + key % 2; i++) key = key * key % 1000003 + i; return key; }
APART unsigned find(const unsigned *cells, unsigned key) {
  for (unsigned i = 0; i < 16; i++)
    if (cells[i] % 5 == key % 5) return i;
  return 99;
}
APART unsigned *locate(unsigned *cells, unsigned key) { return cells + find(cells, key) % 16; }
APART struct pair measure(unsigned *cells, unsigned key) { struct pair pair = {locate(cells, key), mix(key)}; return pair; }
APART unsigned climb(unsigned key) { return key < 2 ? table[key] : climb(key / 2) * 3 + climb(key / 5); }
APART unsigned counted(unsigned key) { return sum(table, key) + count++; }
APART unsigned parse(unsigned key) { return strtoul(key % 4 ? name : "99999999999999999999999", 0, 10); }
APART unsigned apply(unsigned (*function)(unsigned), unsigned key) { return function(key) + function(key + 1); }
APART struct box boxed(unsigned *cells, unsigned key) {
  struct box box = {{0}, cells};
  for (unsigned i = 0; i < 16; i++) box.cells[i % 6] += cells[i] * key;
  return box;
}
APART void fill(struct box *box, unsigned *cells, unsigned key) { *box = boxed(cells, key); }
APART char *spell(unsigned key) {
  char *text = (char *)malloc(64);
  snprintf(text, 64, "%s-%u", name, key);
  return text;
}
APART char *extend(char *text) { return strcat((char *)realloc(text, strlen(text) + 5), ".bak"); }
APART struct node *chain(unsigned length, unsigned *counter) {
  struct node *node = (struct node *)malloc(sizeof *node);
  node->next = length ? chain(length - 1, counter) : 0, node->value = length + *counter, node->counter = counter;
  return node;
}
APART void unchain(struct node *node) { if (node) unchain(node->next), free(node); }
NEAR void release(char **text) { free(*text); }

// Rare needs.
APART void maybe(int test, unsigned value) { if (test) out(value); }
APART void logged(unsigned rank, unsigned value) { if (rank <= level) out(value); }
APART void either(int test, unsigned first, unsigned second) { out(test ? first : count & 1 ? second : 0); }
APART void descend(unsigned depth, unsigned value) { if (depth > 4) out(value); else if (depth) table[depth]++, descend(depth - 1, value); }
APART unsigned look_up(unsigned key, unsigned otherwise) { return find(table, key) < 6 ? key : otherwise; }
APART void trace(unsigned rank, const char *format, ...) {
  if (rank > level) return;
  char text[200];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  out_text(text);
}
APART void say(int test, const char *text) { if (test) out_text(text); }
APART void say_stashed(int test) { if (test) out_text((const char *)stash); }
APART void peek_at_bits(void) { count += *(const char *)(stashed_bits - 1); }
APART void show(int test, const struct box *box) { if (test) out(box->cells[1] + box->cells[5]); }
APART void show_copy(unsigned rank, struct box box) { if (rank <= level) out(box.cells[2] + *box.link); }
APART void poke(const struct box *box) { box->link[1] += 1; }
APART void walk(int test, const struct node *node) { if (test) for (; node; node = node->next) out(node->value); }
APART void mark_last(struct node *node) { if (node->next) mark_last(node->next), node->value++; else ++*node->counter; }
APART void copy_some(unsigned *to, unsigned length, const unsigned *from) { for (unsigned i = 0; i < length; i++) to[i] = from[i]; }

// Obstacles.
APART void bump(unsigned *cell) { *cell = *cell * 3 + 1; }
APART void insist(int test) { if (!test) BAIL; }
APART void jump_if(int test, jmp_buf target) { if (test) longjmp(target, 1); }
APART void renew(unsigned key) {
  unsigned *fresh = (unsigned *)malloc(16 * sizeof *fresh);
  for (unsigned i = 0; i < 16; i++) fresh[i] = heap[i] + key;
  free(heap);
  heap = fresh;
}
NEAR void meet_other_thread(void) {
  __atomic_store_n(mailbox, 1, __ATOMIC_RELEASE);
  while (!__atomic_load_n(mailbox, __ATOMIC_ACQUIRE)) {}
}

// Ways for a pointer to travel.
APART void point(void **where, void *pointer) { *where = pointer; }
APART void *ask(void (*pointing)(void **, void *), void *pointer) { void *found; pointing(&found, pointer); return found; }
APART struct handle handle_of(void *pointer) { struct handle handle = {1, pointer, 2}; return handle; }
APART struct pair pair_of(void *pointer) { struct pair pair = {pointer, 2}; return pair; }
NEEDFUL_PURE APART struct handle pure_handle_of(void *pointer) { return handle_of(pointer); }
APART void *open_handle(struct handle handle) { return handle.pointer; }
APART uintptr_t bits_of(void *pointer) { return (uintptr_t)pointer; }
NEEDFUL_PURE APART uintptr_t pure_bits_of(void *pointer) { return (uintptr_t)pointer; }
APART uintptr_t masked(uintptr_t bits, unsigned mask) { return bits ^ mask; }
APART uintptr_t offset_by(void *base, uintptr_t distance) { return (uintptr_t)base + distance; }
APART void exchange(void **where, void *pointer) { __atomic_exchange_n(where, pointer, __ATOMIC_RELAXED); }
APART void *join_halves(unsigned high, unsigned low) { return (void *)((uintptr_t)high << 32 | low); }
APART union pun same_pun(union pun pun) { return pun; }
APART double same_real(double real) { return real; }
APART void copy_bytes(void *to, const void *from, size_t size) { while (size--) ((char *)to)[size] = ((const char *)from)[size]; }
APART void copy_block(void *to, const void *from, size_t size) { memcpy(to, from, size); }
APART void *from_stash(void) { return stash; }
APART void *last_argument(int first, ...) {
  va_list arguments;
  va_start(arguments, first);
  void *pointer = va_arg(arguments, void *);
  va_end(arguments);
  return pointer;
}
APART void *through_twins(struct owner *one, struct owner *same, void *pointer) {
  struct handle handle = {0};
  one->handle = &handle, same->handle->pointer = pointer, one->handle = 0;
  return handle.pointer;
}
APART struct handle *attach(struct owner *owner) { return owner->handle = (struct handle *)calloc(1, sizeof *owner->handle); }
APART void wire(struct owner *owner, void *pointer) { owner->handle->pointer = pointer; }
APART void *down(unsigned depth, struct handle *handle) {
  struct handle next = {0, handle, 0};
  return depth ? ((struct handle *)down(depth - 1, &next))->pointer : handle->pointer;
}
