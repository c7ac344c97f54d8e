// What the random functions with late values are written in. Nothing here is undefined for any operands.
#include <needful.h>
#include <stdio.h>
#include <string.h>

typedef unsigned char u8;
typedef unsigned short u16;
typedef unsigned u32;
typedef unsigned long u64;
typedef signed char i8;
typedef short i16;
typedef int i32;
typedef long i64;
typedef unsigned __int128 u128;
typedef unsigned _BitInt(37) u37;

#define PAIR(T, a, b, result) ({ u64 both[] = {a, b}; T p = both[0], q = both[1]; (u64)(T)(result); })
#define DIVIDE(T, a, b) PAIR(T, a, b, q == 0 || (q == (T)-1 && (T)-1 < 0) ? p : p / q)
#define REMAINDER(T, a, b) PAIR(T, a, b, q == 0 || (q == (T)-1 && (T)-1 < 0) ? p : p % q)
#define RIGHT(T, a, b) PAIR(T, a, b, p >> (u8)q % (sizeof(T) == 8 ? 37 : 8 * sizeof(T)))
#define LEFT(T, a, b) PAIR(T, a, b, (u128)p << (u8)q % (8 * sizeof(T)))
#define LEAST(T, a, b) PAIR(T, a, b, p < q ? p : q)
#define MOST(T, a, b) PAIR(T, a, b, p > q ? p : q)
#define OVERFLOW(op, T, a, b) PAIR(T, a, b, ({ T r; __builtin_##op##_overflow(p, q, &r) ? ~r : r; }))

static u64 rotate8(u8 a, u64 b) { return __builtin_rotateleft8(a, b); }
static u64 rotate32(u32 a, u64 b) { return __builtin_rotateright32(a, b); }
static u64 rotate64(u64 a, u64 b) { return __builtin_rotateleft64(a, b) ^ __builtin_bswap64(b); }
static u64 funnel(u64 a, u64 b) { return a << 13 | b >> 51; }
static u64 high_product(u64 a, u64 b) { return ((u128)a * b >> 64) + ((__int128)(i64)a * (i64)b >> 70); }
static u64 saturate(u32 a, u32 b) { return (a > b ? a - b : 0) + (a + b < a ? -1u : a + b) + (a > b) - (a < b); }

static u64 wide_mix(u64 a, u64 b) {
  u128 p = (u128)a << 64 | b, q = ((u128)b << (a & 127)) - p;
  return ((__int128)q >> (b & 127)) + (q >> (a & 127)) + (p < q) + 2 * ((__int128)p >= (__int128)q) + ((p + q) >> 64);
}

static u64 bits(u64 a, u32 b) {
  return __builtin_popcountl(a) + (a ? __builtin_ctzl(a) : 64) * 3 + (b ? __builtin_clz(b) : 32) * 5 + __builtin_bswap16(b) +
         ((i16)a < 0 ? -(i16)a : (i16)a);
}

static double root(double x) { return __builtin_sqrt(__builtin_fabs(x)); }
static u64 to_signed(double x) { return x > -2e9 && x < 2e9 ? (i32)x : 0; }
static u64 to_unsigned(double x) { return x >= 0 && x < 1.8e19 ? (u64)x : 0; }

static u64 float_bits(double x) {
  u64 word;
  memcpy(&word, &x, 8);
  return x == x ? word : 1;
}

static u64 trace;
__attribute__((noinline)) u64 outside(u64 a, i8 b, u16 c, i32 d, u64 e, u64 f, i16 g, u64 h, float x) {
  return trace = trace * 31 + a + 2 * b + 3 * c + 5ul * d + 7 * e + 11 * f + 13 * g + 17 * h + float_bits(x);
}

#define FUNCTION(name)                                                                                                 \
  __attribute__((noinline)) u64 name(u64 *memory, i16 *halves, u8 *bytes, unsigned turns, NEEDFUL_LATE double ratio,   \
                                     NEEDFUL_LATE unsigned count, NEEDFUL_LATE u64 k0, NEEDFUL_LATE u64 k1,            \
                                     NEEDFUL_LATE i16 k2, NEEDFUL_LATE_DATA const u64 *data)
#define LOCALS                                                                                                         \
  u64 sum = 0, local[8] = {turns};                                                                                     \
  int fuel = 50;

#define TRY(name, ratio, count, k0, k1, k2, ...)                                                                       \
  for (u64 turns = 0, seed = __LINE__; turns < 6; turns++) {                                                           \
    static const u64 data[8] = {__VA_ARGS__};                                                                          \
    u64 memory[8];                                                                                                     \
    i16 halves[8];                                                                                                     \
    u8 bytes[8];                                                                                                       \
    for (int i = 0; i < 8; i++)                                                                                        \
      seed = seed * 6364136223846793005 + 1, bytes[i] = halves[i] = seed >> 40,                                        \
      memory[i] = turns % 2 ? data[(i + turns) % 8] : (i64)seed >> (seed >> 58);                                       \
    u64 result = name(memory, halves, bytes, turns, ratio, count, k0, k1, k2, data);                                   \
    for (int i = 0; i < 8; i++) result = result * 31 + memory[i] + halves[i] + bytes[i];                               \
    printf(#name " at line %d: %lx %lx\n", __LINE__, result, trace);                                                   \
  }
