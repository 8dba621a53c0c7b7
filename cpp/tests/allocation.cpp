// Counts what `new` hands out. Tables do not come from there, and only ever grow.
#include "frequencies/genotype_counts.hpp"
#include "tests/check.hpp"
#include "tests/models.hpp"

#include <atomic>
#include <cstdlib>

namespace {
std::atomic<std::size_t> allocations = 0;
}

// NOLINTBEGIN(cppcoreguidelines-no-malloc, readability-inconsistent-declaration-parameter-name)
[[gnu::noinline]] void* operator new(std::size_t bytes) {
    ++allocations;
    if (void* memory = std::malloc(std::max<std::size_t>(bytes, 1))) {
        return memory;
    }
    throw std::bad_alloc();
}
[[gnu::noinline]] void* operator new(std::size_t bytes, const std::nothrow_t& /*tag*/) noexcept {
    return std::malloc(std::max<std::size_t>(bytes, 1));
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*bytes*/) noexcept {
    std::free(memory);
}
// NOLINTEND(cppcoreguidelines-no-malloc, readability-inconsistent-declaration-parameter-name)

namespace {

using namespace outcross;

// A list may still outgrow its longest length so far, which happens ever more rarely.
void require_warm(auto& engine, const std::string& what) {
    std::size_t before = 0;
    for (int generation = 0; generation < 1000; ++generation) {
        before = generation == 500 ? allocations.load() : before;
        engine.continue_generation();
        engine.entropy_may_be_at_most(0);
    }
    const std::size_t made = allocations - before;
    check::require(before > 0 && made < 10, what + " allocates " + std::to_string(made) + " times");
}

TEST(a_warm_engine_does_not_allocate) {
    for (const std::size_t loci : {std::size_t{2}, std::size_t{100}}) {
        const auto landscape = std::make_shared<Landscape>(loci);
        landscape->add(random_component(0.05, 1, loci));
        for (const auto& mating : {mating_of(Meiosis::reassortment(loci), 0.5),
                                   mating_of(Meiosis::linear(loci, 0.01), 1)}) {
            Population population =
                single(random_clones(loci, 1, false, 300, 1, 1), landscape, mating, 300, 1e-3);
            require_warm(population, "the clone engine");
        }
    }
    const auto of_pairs = std::make_shared<Landscape>(100, 2);
    of_pairs->add(random_pair_component(0.05, 1, 100));
    const Mating partly_selfing{std::make_shared<Meiosis>(Meiosis::linear(100, 0.01)), 0.8, 2, 0.5};
    Population diploids =
        single(random_clones(100, 2, false, 300, 1, 1), of_pairs, partly_selfing, 300, 1e-3);
    require_warm(diploids, "the breeder of diploids");
    const FrequencyModel model{100,
                               std::make_shared<FitnessTable>(std::vector(8, 0.0)),
                               std::make_shared<MaskChances>(std::vector(8, 0.125)),
                               std::make_shared<MutationRates>(3, std::array{0.01, 0.01}),
                               {}};
    GenotypeCounts counts(std::vector(40, 10.0), std::vector(5, model), 1, 0, std::nullopt);
    counts.set_models(std::vector(5, model), std::make_shared<Migration>(Migration{{}, 0.1}));
    require_warm(counts, "the frequency engine");
}

} // namespace
