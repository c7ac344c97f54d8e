// Runs the SQL file that its argument names on a database in memory, and prints every row.
#include <stdio.h>

#include "sqlite3.h"

static int print_row(void *unused, int columns, char **values, char **names) {
    for (int i = 0; i < columns; i++) printf("%s%c", values[i] ? values[i] : "NULL", i + 1 < columns ? '|' : '\n');
    return 0;
}

int main(int argc, char **argv) {
    static char script[1 << 16];
    FILE *file = argc == 2 ? fopen(argv[1], "r") : NULL;
    if (!file || !fread(script, 1, sizeof script - 1, file) || !feof(file)) {
        fprintf(stderr, "usage: %s SCRIPT, a file of less than %zu bytes\n", argv[0], sizeof script);
        return 2;
    }
    fclose(file);

    sqlite3 *database;
    int failed = sqlite3_open(":memory:", &database) || sqlite3_exec(database, script, print_row, NULL, NULL);
    if (failed) fprintf(stderr, "%s\n", sqlite3_errmsg(database));
    sqlite3_close(database);
    return failed;
}
