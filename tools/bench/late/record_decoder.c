// Unpacks binary records whose layout comes from a schema.
#include "kernel.h"
#include <string.h>
enum { RECORDS = 512, STRIDE = 24 };
struct field { int bytes, is_big_endian, divisor; };

static uint32_t read_field(const unsigned char *at, int bytes, int is_big_endian) {
  uint16_t half;
  uint32_t word;
  switch (bytes) {
    case 1: return *at;
    case 2: return memcpy(&half, at, 2), is_big_endian ? __builtin_bswap16(half) : half;
    default: return memcpy(&word, at, 4), is_big_endian ? __builtin_bswap32(word) : word;
  }
}

KERNEL void decode(const unsigned char *records, long count, uint32_t *out, NEEDFUL_LATE_DATA const struct field *schema,
                   NEEDFUL_LATE int fields) {
  for (long r = 0; r < count; r++)
    for (int f = 0, offset = 0; f < fields; offset += schema[f++].bytes)
      *out++ = read_field(records + r * STRIDE + offset, schema[f].bytes, schema[f].is_big_endian) / schema[f].divisor;
}

int main(void) {
  static const struct field schema[] = {{4, 1, 1}, {2, 1, 10}, {1, 0, 1}, {4, 0, 1000}, {2, 0, 1}, {1, 0, 4}, {4, 1, 60}};
  static unsigned char records[RECORDS * STRIDE];
  static uint32_t out[RECORDS * 7];
  for (int i = 0; i < RECORDS * STRIDE; i++) records[i] = i * 131 % 253;
  long total = 0;
  for (int round = 0; round < 10000; round++) {
    records[round] ^= 1;
    decode(records, RECORDS, out, SETTING(schema), SETTING(7));
    total += out[round % (RECORDS * 7)];
  }
  printf("%ld\n", total);
}
