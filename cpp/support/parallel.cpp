#include "support/parallel.hpp"

#include "support/pacing.hpp"
#include "support/thread_room.hpp"

#include <atomic>
#include <cstdlib>
#include <ctime>
#include <pthread.h>
#include <strings.h>

#ifdef _OPENMP
#include <omp.h>
#endif

namespace outcross {
namespace {

std::atomic<bool> threads_started{false};
std::atomic<bool> threads_lost{false};

[[maybe_unused]] const int fork_handler =
    pthread_atfork(nullptr, nullptr, []() noexcept { threads_lost = threads_started.load(); });

thread_local Pacing pacing;

// With OMP_DYNAMIC=false the user asks that teams keep their size, however busy the machine is.
bool teams_are_fixed() {
    static const bool fixed = [] {
        const char* value = std::getenv("OMP_DYNAMIC"); // NOLINT(concurrency-mt-unsafe)
        return value != nullptr && strcasecmp(value, "false") == 0;
    }();
    return fixed;
}

std::size_t thread_index() {
#ifdef _OPENMP
    return static_cast<std::size_t>(omp_get_thread_num());
#else
    return 0;
#endif
}

double seconds_on(clockid_t clock) {
    timespec time{};
    clock_gettime(clock, &time);
    return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

} // namespace

#ifdef _OPENMP
bool has_openmp() { return true; }
int default_threads() { return usable_threads(omp_get_max_threads()); }
#else
bool has_openmp() { return false; }
int default_threads() { return 1; }
#endif

int usable_threads(int requested) { return has_openmp() && !threads_lost ? requested : 1; }

double detail::wall_seconds() { return seconds_on(CLOCK_MONOTONIC); }
double detail::cpu_seconds() { return seconds_on(CLOCK_THREAD_CPUTIME_ID); }

int detail::team_size(int threads) {
    threads_started = true;
    return startable_team(teams_are_fixed() ? threads : pacing.team(threads, wall_seconds()));
}

detail::WorkQueue::WorkQueue(std::size_t count, int team)
    : portions_(static_cast<std::size_t>(team)) {
    for (std::size_t k = 0; k < portions_.size(); ++k) {
        portions_[k].next.store(count * k / portions_.size(), std::memory_order_relaxed);
        portions_[k].end = count * (k + 1) / portions_.size();
    }
}

std::size_t detail::WorkQueue::take(std::size_t& emptied) {
    for (; emptied < portions_.size(); ++emptied) {
        Portion& portion = portions_[(thread_index() + emptied) % portions_.size()];
        if (portion.next.load(std::memory_order_relaxed) < portion.end) {
            const std::size_t index = portion.next.fetch_add(1, std::memory_order_relaxed);
            if (index < portion.end) {
                return index;
            }
        }
    }
    return portions_.back().end;
}

void detail::account(int team, double work, double began) {
    const double now = wall_seconds();
    pacing.account(team, work, now - began, now);
}

} // namespace outcross
