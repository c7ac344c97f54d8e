/* Optional hints for Needful. Under any other compiler they expand to nothing. */
#ifndef NEEDFUL_H
#define NEEDFUL_H

/* Promises that a function has no effect but its result:
 *
 *     NEEDFUL_PURE int checksum(const char *text);
 */
#ifdef __NEEDFUL__
#define NEEDFUL_PURE __attribute__((annotate("needful.pure")))
#else
#define NEEDFUL_PURE
#endif

/* Marks parameters that keep one value over many calls, so that the function is compiled again for it at run time.
 * NEEDFUL_LATE_DATA also promises that what a pointer points to does not change:
 *
 *     long dot(const long *x, NEEDFUL_LATE_DATA const long *weights, NEEDFUL_LATE int count);
 */
#if defined(__NEEDFUL__) && defined(__OPTIMIZE__) && !defined(__NEEDFUL_OFF__)
#define NEEDFUL_LATE __attribute__((annotate("needful.late")))
#define NEEDFUL_LATE_DATA __attribute__((annotate("needful.late_data")))
#else
#define NEEDFUL_LATE
#define NEEDFUL_LATE_DATA
#endif

/* Call this when late data has changed, or before its memory is used for something else. Give it each pointer that
 * was passed as late data, or null for all of them. */
#if defined(__NEEDFUL__) && defined(__x86_64__) && defined(__linux__) && defined(__LP64__)
#ifdef __cplusplus
extern "C"
#endif
    __attribute__((__nothrow__)) void needful_forget(const void *data) __asm__("__needful_forget");
#else
#define needful_forget(data) ((void)(data))
#endif

#endif
