// A query's WHERE clause, compiled to accumulator code at run time and interpreted for every row.
#include "kernel.h"
enum { LOAD, ADD, TIMES, ABOVE, REJECT_UNLESS, ACCEPT };
struct op { int code, operand; };

#ifdef BY_HAND
KERNEL int matches(const int *row, const struct op *program) { return (row[0] + row[2]) * 3 > 400 && row[1] + row[3] > 90; }
#else
KERNEL int matches(const int *row, NEEDFUL_LATE_DATA const struct op *program) {
  int value = 0;
  for (int pc = 0;; pc++) switch (program[pc].code) {
    case LOAD: value = row[program[pc].operand]; break;
    case ADD: value += row[program[pc].operand]; break;
    case TIMES: value *= program[pc].operand; break;
    case ABOVE: value = value > program[pc].operand; break;
    case REJECT_UNLESS: if (!value) return 0; break;
    default: return 1;
  }
}
#endif

int main(void) {
  static const struct op program[] = {{LOAD, 0}, {ADD, 2}, {TIMES, 3}, {ABOVE, 400}, {REJECT_UNLESS},
                                      {LOAD, 1}, {ADD, 3}, {ABOVE, 90}, {REJECT_UNLESS}, {ACCEPT}};
  static int rows[512][4];
  for (int i = 0; i < 2048; i++) rows[i / 4][i % 4] = 40 + i * i % 89;
  const struct op *query = SETTING(program);
  long found = 0;
  for (int round = 0; round < 30000; round++) {
    rows[round % 512][1] ^= 1;
    for (int i = 0; i < 512; i++) found += matches(rows[i], query);
  }
  printf("%ld\n", found);
}
