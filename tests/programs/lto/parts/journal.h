#include <string>
extern int threshold;
void record(int level, const std::string &text);
