extern int verbosity;
void log_at(int level, const char *format, ...);
unsigned find_or(const int *keys, int key, unsigned otherwise);
unsigned interpret(const char *code, unsigned x, unsigned fallback);
