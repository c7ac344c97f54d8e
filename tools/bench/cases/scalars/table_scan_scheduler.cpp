// Waste: the least loaded worker is looked up for every job and handed down through submit to place, which
// needs it only for the P% of jobs that are not pinned to a worker.
#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <random>
#include <vector>

struct Worker {
    long load = 0;
    bool draining = false;
};

struct Job {
    static constexpr int anywhere = -1;
    int pinned_to;
    int cost;
};

class Cluster {
    std::vector<Worker> workers;
    long accepted = 0, rejected = 0;

    // noinline, here and below: they stand for long routines.
    [[gnu::noinline]] void place(const Job &job, int fallback) {
        workers[job.pinned_to == Job::anywhere ? fallback : job.pinned_to].load += job.cost;
    }

public:
    explicit Cluster(int size) : workers(size) {
        for (int i = 0; i < size; i += 9) workers[i].draining = true;
    }

    int least_loaded() const {
        auto best = std::min_element(workers.begin(), workers.end(), [](const Worker &a, const Worker &b) {
            return a.draining != b.draining ? b.draining : a.load < b.load;
        });
        return best - workers.begin();
    }

    [[gnu::noinline]] void submit(const Job &job, int fallback) {
        if (job.cost == 0) {
            rejected++;
            return;
        }
        place(job, fallback);
        accepted++;
    }

    void report() const {
        unsigned long checksum = 0;
        for (const Worker &worker : workers) checksum = checksum * 31 + worker.load;
        std::printf("checksum %ld %ld %lu\n", accepted, rejected, checksum);
    }
};

int main(int argc, char **argv) {
    unsigned pct = argc > 1 ? std::atoi(argv[1]) : 1;
    int size = argc > 2 ? std::atoi(argv[2]) : 96;
    std::minstd_rand rng(41);
    Cluster cluster(size);
    for (int i = 0; i < 80000; i++) {
        Job job{rng() % 100 < pct ? Job::anywhere : int(rng() % size), int(rng() % 500)};
#ifdef BY_HAND
        cluster.submit(job, job.pinned_to == Job::anywhere ? cluster.least_loaded() : 0);
#else
        cluster.submit(job, cluster.least_loaded());
#endif
    }
    cluster.report();
}
