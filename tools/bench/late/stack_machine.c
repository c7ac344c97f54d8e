// A stack machine whose program has a loop and a branch: it counts the steps of a Collatz sequence.
#include "kernel.h"
enum { PUSH, GET, SET, ADD, TIMES, HALVE, ODD, JUMP_IF_ZERO, JUMP, HALT };

#ifdef BY_HAND
KERNEL long run(long n, const int *code) {
  long steps = 0;
  for (; n != 1; steps++) n = n & 1 ? 3 * n + 1 : n >> 1;
  return steps;
}
#else
KERNEL long run(long input, NEEDFUL_LATE_DATA const int *code) {
  long stack[16], locals[4] = {input};
  for (int pc = 0, top = 0;;) switch (code[pc++]) {
    case PUSH: stack[top++] = code[pc++]; break;
    case GET: stack[top++] = locals[code[pc++]]; break;
    case SET: locals[code[pc++]] = stack[--top]; break;
    case ADD: top--, stack[top - 1] += stack[top]; break;
    case TIMES: top--, stack[top - 1] *= stack[top]; break;
    case HALVE: stack[top - 1] >>= 1; break;
    case ODD: stack[top - 1] &= 1; break;
    case JUMP_IF_ZERO: pc = stack[--top] ? pc + 1 : code[pc]; break;
    case JUMP: pc = code[pc]; break;
    default: return stack[top - 1];
  }
}
#endif

int main(void) {
  static const int program[] = {
      GET, 0, PUSH, -1, ADD, JUMP_IF_ZERO, 37,         //  0: while (n != 1)
      GET, 0, ODD, JUMP_IF_ZERO, 22,                   //  7:   if (n is odd)
      GET, 0, PUSH, 3, TIMES, PUSH, 1, ADD, JUMP, 25,  // 12:     3 n + 1
      GET, 0, HALVE,                                   // 22:   else n / 2
      SET, 0, GET, 1, PUSH, 1, ADD, SET, 1, JUMP, 0,   // 25:   steps++
      HALT, GET, 1, HALT};                             // 37: return steps
  const int *code = SETTING(program);
  long total = 0;
  for (long n = 1; n < 50000; n++) total += run(n, code);
  printf("%ld\n", total);
}
