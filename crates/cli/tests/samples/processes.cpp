// Calls `ship` 1000 times in each of: four threads, a child that exits, one that does not clean up, and the parent.
#include <cstdlib>
#include <sys/wait.h>
#include <thread>
#include <unistd.h>
#include <vector>

extern "C" void ship(int order, int level);

static void work() {
  for (int order = 0; order < 1000; order++) ship(order, order % 100);
}

int main() {
  std::vector<std::thread> threads;
  for (int count = 0; count < 4; count++) threads.emplace_back(work);
  for (auto &thread : threads) thread.join();
  for (bool cleans_up : {true, false}) {
    if (fork() == 0) work(), cleans_up ? std::exit(0) : _exit(0);
    wait(nullptr);
  }
  work();
  std::exit(chdir("/"));
}
