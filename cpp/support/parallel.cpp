#include "support/parallel.hpp"

#include <atomic>
#include <pthread.h>

#ifdef _OPENMP
#include <omp.h>
#endif

namespace outcross {
namespace {

std::atomic<bool> threads_started{false};
std::atomic<bool> threads_lost{false};

[[maybe_unused]] const int fork_handler =
    pthread_atfork(nullptr, nullptr, []() noexcept { threads_lost = threads_started.load(); });

} // namespace

#ifdef _OPENMP
bool has_openmp() { return true; }
int default_threads() { return usable_threads(omp_get_max_threads()); }
#else
bool has_openmp() { return false; }
int default_threads() { return 1; }
#endif

int usable_threads(int requested) { return has_openmp() && !threads_lost ? requested : 1; }

void detail::note_threads_started() { threads_started = true; }

} // namespace outcross
