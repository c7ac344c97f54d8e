/* A door looks up every visitor's badge, yet uses the answer only after hours. */
#include <stdio.h>

enum { STAFF = 2000, VISITS = 400000 };

static int badges[STAFF];
static long alarms;

/* Not inlined, as if it were large or in another file. */
__attribute__((noinline)) static void admit(int after_hours, int rank) {
    if (after_hours && rank < STAFF / 2)
        alarms++;
}

__attribute__((noinline)) static void visit(const int *table, int size, int badge, int after_hours) {
    int rank = -1;
    for (int i = 0; i < size; i++)
        if (table[i] == badge)
            rank = i;
    admit(after_hours, rank);
}

int main(void) {
    unsigned random = 1;
    for (int i = 0; i < STAFF; i++)
        badges[i] = i * 7 % STAFF;
    for (int i = 0; i < VISITS; i++) {
        random = random * 1664525 + 1013904223;
        visit(badges, STAFF, (random >> 8) % STAFF, i % 100 == 0);
    }
    printf("%ld alarms in %d visits\n", alarms, VISITS);
    return 0;
}
