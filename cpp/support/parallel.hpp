// The one place that starts threads. Work is cut into blocks whose results do not depend on
// which thread takes them, which is why a seed fixes the result for any thread count.
#pragma once

#include "support/genotypes.hpp"

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <exception>

namespace outcross {

// What the machine allows an engine.
struct Resources {
    int threads = 1;
    std::size_t memory = ~std::size_t{0};
};

bool has_openmp();

// OpenMP's own default, which honours OMP_NUM_THREADS and the affinity mask.
int default_threads();

// One without OpenMP, and in a child forked after threaded work, where libgomp would hang.
int usable_threads(int requested);

// Threads worth waking for `work`, counted in genotype words or their equivalent.
inline int threads_for(std::size_t work, int requested) {
    constexpr std::size_t work_per_thread = 4096;
    return work < 2 * work_per_thread || requested == 1 ? 1 : usable_threads(requested);
}

namespace detail {
double wall_seconds();
double cpu_seconds(); // Of this thread

// How many of `threads` to use now: fewer on a busy machine, or if the system would refuse them.
int team_size(int threads);

// Tells the pacing that a team which started at `began` has done `work` seconds of computing.
void account(int team, double work, double began);

// Each thread works through its own portion of the indices, and then helps with the others'. So it
// meets the same rows in one loop after another, and finds them in its own cache.
class WorkQueue {
  public:
    WorkQueue(std::size_t count, int team);

    // The next index for the calling thread, or `count` if none is left. `emptied` counts the
    // portions that this thread has found empty, and starts at zero.
    std::size_t take(std::size_t& emptied);

  private:
    struct alignas(128) Portion {
        std::atomic<std::size_t> next;
        std::size_t end = 0;
    };
    std::vector<Portion> portions_;
};
} // namespace detail

// Calls body(index) for each index below `count`, compiled for the vector path in use.
template <class Body> void parallel_for(std::size_t count, int threads, const Body& body) {
    const auto run = [&](std::size_t index) { dispatch([&]() OUTCROSS_INLINE { body(index); }); };
    const int team = threads == 1 || count < 2 ? 1 : detail::team_size(threads);
    if (team == 1) {
        for (std::size_t index = 0; index < count; ++index) {
            run(index);
        }
        return;
    }
    detail::WorkQueue queue(count, team);
    std::exception_ptr failure;
    const double began = detail::wall_seconds();
    double work = 0;
#pragma omp parallel num_threads(team)
    {
        const double start = detail::cpu_seconds();
        std::size_t emptied = 0;
        for (std::size_t index = 0; (index = queue.take(emptied)) < count;) {
            try {
                run(index);
            } catch (...) {
#pragma omp critical(outcross_failure)
                failure = std::current_exception();
            }
        }
        const double own = detail::cpu_seconds() - start;
#pragma omp atomic
        work += own;
    }
    detail::account(team, work, began);
    if (failure) {
        std::rethrow_exception(failure);
    }
}

struct Block {
    std::size_t index;
    std::size_t begin;
    std::size_t size;
};

// Calls body(block) for consecutive blocks of `length` items that cover `total`.
template <class Body>
void parallel_blocks(std::size_t total, std::size_t length, int threads, const Body& body) {
    parallel_for(ceil_div(total, length), threads, [&](std::size_t index) OUTCROSS_INLINE {
        const std::size_t begin = index * length;
        body(Block{index, begin, std::min(length, total - begin)});
    });
}

} // namespace outcross
