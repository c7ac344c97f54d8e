// Whether a key is missing: a test that takes a loop, so that no caller can make it in advance.
static inline int is_missing(const int *keys, int key) {
  for (; *keys >= 0; keys++)
    if (*keys == key) return 0;
  return 1;
}
static const int KEYS[] = {0, 1, 2, 3, 5, 6, 7, 9, 10, -1};

__attribute__((noinline)) static unsigned digest(const unsigned *table, int n) {
  unsigned sum = 1;
  for (int j = 0; j < n; j++) sum = (sum * 31 + table[j]) % 1000003;
  return sum;
}
