// A program's own `operator new`. It is a stack, so it hands out again the block that was deleted last.
// Arrays go to the harness's heap, which shows a read of what is freed.
#ifndef CALLERS_ONLY
enum { STACK_BYTES = 1 << 26, STACK_ALIGNMENT = 16 };
static char *stack_top;
static size_t stack_room(size_t size) { return (size / STACK_ALIGNMENT + 1) * STACK_ALIGNMENT; }

NOINLINE void *operator new(size_t size) {
  if (!stack_top) stack_top = (char *)mmap(0, STACK_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  stack_top += stack_room(size);
  return stack_top - stack_room(size);
}
void operator delete(void *) noexcept {}
void operator delete(void *block, size_t size) noexcept {
  if ((uintptr_t)block + stack_room(size) == (uintptr_t)stack_top) stack_top -= stack_room(size);
}
void *operator new[](size_t size) { return malloc(size); }
void operator delete[](void *block) noexcept { free(block); }
void operator delete[](void *block, size_t) noexcept { free(block); }
#endif
