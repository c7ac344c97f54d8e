// Each level makes a path for the next, and only a bad leaf reads it. The copy of the function defers its own too.
// memcheck
#include <cstdio>
#include <string>
#include <vector>

static volatile int one = 1;

struct Node {
  int value;
  std::vector<Node> children;
};

void visit(const Node &node, const std::string &path) {
  for (size_t i = 0; i < node.children.size(); i++) {
    const Node &child = node.children[i];
    const std::string inner = path + ".child_number[" + std::to_string(i) + "]"; // deferred
    if (!child.children.empty()) {
      visit(child, inner);
    } else if (child.value < 0) {
      puts(inner.c_str());
    }
  }
}

int main() { visit({0, {{1, {}}, {2, {{-one, {}}, {3, {{4, {}}, {-one, {}}}}}}}}, "root"); }
