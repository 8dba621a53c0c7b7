// The share of a generation that runs outside parallel regions. The linker routes libgomp's
// entry point through a timer, so this builds with GCC on Linux only.
#include "tests/models.hpp"

#include <chrono>
#include <cstdio>

using namespace outcross;

namespace {

double in_regions = 0;
int regions = 0;

double now() {
    const auto time = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<double>(time).count();
}

} // namespace

// NOLINTBEGIN(bugprone-reserved-identifier): the linker's --wrap fixes these names.
extern "C" void __real_GOMP_parallel(void (*)(void*), void*, unsigned, unsigned);
extern "C" void __wrap_GOMP_parallel(void (*body)(void*), void* data, unsigned threads,
                                     unsigned flags) {
    const double start = now();
    __real_GOMP_parallel(body, data, threads, flags);
    in_regions += now() - start;
    ++regions;
}
// NOLINTEND(bugprone-reserved-identifier)

int main() try {
    const auto landscape = std::make_shared<Landscape>(100);
    landscape->add(additive_component(std::vector(100, 0.002)));
    landscape->add(random_component(0.067, 1, 100));
    for (const std::size_t size : {100000UL, 1000000UL, 10000000UL}) {
        Population population =
            single(random_clones(100, 1, false, size, 1, 2), landscape,
                   mating_of(Meiosis::reassortment(100), 0.5), static_cast<double>(size));
        const auto steps = static_cast<int>(50000000 / size);
        const auto time_steps = [&](int threads) {
            population.resources.threads = threads;
            in_regions = 0;
            regions = 0;
            const double start = now();
            for (int step = 0; step < steps; ++step) {
                population.step();
            }
            return now() - start;
        };
        time_steps(2);
        const double alone = time_steps(1);
        const double together = time_steps(2);
        const double share = (together - in_regions) / alone;
        std::printf("N = %zu: serial share %.2f%%, %d regions; Amdahl's bound %.1f on 16 cores, "
                    "%.1f on 64\n",
                    size, 100 * share, regions / steps, 1 / (share + (1 - share) / 16),
                    1 / (share + (1 - share) / 64));
    }
    return 0;
} catch (...) {
    return 1;
}
