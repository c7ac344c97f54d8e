// Maps of strings that are made for a tracer, which keeps few of them.
// memcheck
#include <cstdio>
#include <map>
#include <string>

using Tags = std::map<std::string, std::string>;
static volatile int one = 1;

__attribute__((noinline)) void write(const Tags &tags) {
  for (const auto &[key, value] : tags) printf("%s=%s\n", key.c_str(), value.c_str());
}

__attribute__((noinline)) void serve(const std::string &path, int status, bool is_sampled) {
  Tags tags;
  tags["http.url"] = "https://shop.example" + path; // deferred // LLVM 22 only
  if (status != 200) tags["http.status_code"] = std::to_string(status); // eager // LLVM 19 only
  if (is_sampled) write(tags);
}

int main() {
  for (int i = 0; i < 4; i++) serve("/orders", 200 + i / 2, i % 2 == one);
}
