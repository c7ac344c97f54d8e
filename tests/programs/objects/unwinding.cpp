// An exception passes through both versions. Only one has a string to free, and both must run the other destructor.
// memcheck
#include <cstdio>
#include <string>
int depth;
struct Nested {
  Nested() { depth++; }
  ~Nested() { depth--; }
};
[[gnu::noinline]] void run(int job) {
  if (job % 4 == 0) throw job;
}
[[gnu::noinline]] std::string banner(int job) { return "starting the job numbered " + std::to_string(job); }
[[gnu::noinline]] void start(int job, bool verbose) {
  Nested nested;
  std::string text = banner(job); // deferred: sink
  if (verbose) std::puts(text.c_str());
  run(job);
}
int main() {
  int failed = 0;
  for (int job = 0; job < 50; job++) try {
      start(job, job % 10 == 0);
    } catch (int) {
      failed++;
    }
  std::printf("%d %d\n", failed, depth);
}
