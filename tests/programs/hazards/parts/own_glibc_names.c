int entries;
int index(const char *word) { return entries += *word != 0; }
int secure_getenv(int key) { return entries += key; }
