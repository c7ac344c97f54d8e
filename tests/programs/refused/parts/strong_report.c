#include <stdio.h>
void report(int i, unsigned value) { printf("%d: %u\n", i, value); }
