// glibc lets a program replace even a standard conversion, and its own may have effects.
#include <printf.h>
#include <stdio.h>
static int conversions;
static int convert(FILE *out, const struct printf_info *info, const void *const *arguments) {
  return fprintf(out, "<%d>", ++conversions);
}
static int describe(const struct printf_info *info, size_t count, int *types, int *sizes) {
  if (count) types[0] = PA_INT;
  return 1;
}
__attribute__((noinline)) void step(unsigned mode, int verbose) {
  char text[64];
  snprintf(text, sizeof text, "mode %o", mode); // eager
  if (verbose) puts(text);
}
int main(int argc, char **argv) {
  register_printf_specifier('o', convert, describe);
  for (int i = 0; i < 4; i++) step(i, i > argc);
  printf("%d\n", conversions);
}
