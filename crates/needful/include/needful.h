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

#endif
