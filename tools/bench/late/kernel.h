// What the kernels share. With -DBY_HAND, each is built with its settings known.
#include <stdint.h>
#include <stdio.h>
#ifdef __NEEDFUL__
#include <needful.h>
#else
#define NEEDFUL_LATE
#define NEEDFUL_LATE_DATA
#endif
#ifdef BY_HAND /* the limit: the settings are known at compile time */
#define KERNEL static inline __attribute__((always_inline))
#define SETTING(x) (x)
#else
#define KERNEL __attribute__((noinline))
#define SETTING(x) ({ __typeof__((x) + 0) volatile hidden = (x); hidden; })
#endif
