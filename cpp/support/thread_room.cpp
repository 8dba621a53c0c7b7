#include "support/thread_room.hpp"

#include <algorithm>
#include <cctype>
#include <cstdlib>
#include <limits>
#include <mutex>
#include <pthread.h>
#include <string_view>
#include <sys/mman.h>
#include <sys/resource.h>
#include <vector>

namespace outcross {
namespace {

// The C library reserves this much address space for the heap of each thread that allocates.
constexpr std::size_t heap_per_thread = std::size_t{64} << 20;

// OpenMP keeps the threads of its latest team, separately for each calling thread.
thread_local int running = 1;
thread_local int largest_allowed = std::numeric_limits<int>::max();

// OMP_STACKSIZE is a number with an optional unit B, K, M or G. Without one it is in K.
std::size_t stack_bytes() {
    for (const char* name : {"OMP_STACKSIZE", "GOMP_STACKSIZE"}) {
        if (const char* text = std::getenv(name);
            text != nullptr) { // NOLINT(concurrency-mt-unsafe)
            char* rest = nullptr;
            const std::size_t number = std::strtoul(text, &rest, 10);
            while (*rest == ' ') {
                ++rest;
            }
            const std::size_t unit = std::string_view("bkmg").find(
                static_cast<char>(std::tolower(static_cast<unsigned char>(*rest))));
            if (number > 0) {
                return number << (10 * (unit == std::string_view::npos ? 1 : unit));
            }
        }
    }
    pthread_attr_t attributes;
    std::size_t bytes = 0;
    pthread_attr_init(&attributes);
    pthread_attr_getstacksize(&attributes, &bytes);
    pthread_attr_destroy(&attributes);
    return bytes;
}

// New threads may take half of the address space that is left, so that the population has the rest.
int threads_that_fit(int wanted) {
    rlimit limit{};
    if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) {
        return wanted;
    }
    for (; wanted > 0; wanted = wanted * 3 / 4) {
        const std::size_t bytes =
            2 * static_cast<std::size_t>(wanted) * (stack_bytes() + heap_per_thread);
        void* trial = mmap(nullptr, bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (trial != MAP_FAILED) {
            munmap(trial, bytes);
            break;
        }
    }
    return wanted;
}

// Starts up to `wanted` threads that are all alive at once, lets them end, and counts them.
int threads_that_start(int wanted) {
    std::vector<pthread_t> started;
    started.reserve(static_cast<std::size_t>(wanted));
    std::mutex gate;
    const auto wait_at = [](void* mutex) -> void* {
        const std::scoped_lock lock(*static_cast<std::mutex*>(mutex));
        return nullptr;
    };
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, stack_bytes());
    gate.lock();
    for (pthread_t thread{}; std::ssize(started) < wanted &&
                             pthread_create(&thread, &attributes, wait_at, &gate) == 0;) {
        started.push_back(thread);
    }
    gate.unlock();
    for (const pthread_t thread : started) {
        pthread_join(thread, nullptr);
    }
    pthread_attr_destroy(&attributes);
    return static_cast<int>(started.size());
}

} // namespace

int startable_team(int wanted) {
    int team = std::min(wanted, largest_allowed);
    if (team > running) {
        // The trial asks for twice the number, because threads that have just ended may still
        // count against the limit when OpenMP starts its own.
        const int added = threads_that_start(2 * threads_that_fit(team - running)) / 2;
        if (running + added < team) {
            team = largest_allowed = running + added;
        }
    }
    running = team > 1 ? team : running;
    return team;
}

} // namespace outcross
