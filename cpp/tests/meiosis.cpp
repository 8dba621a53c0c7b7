// Meiosis by itself, without the condition that haploid mating puts on it.
#include "model/meiosis.hpp"

#include "tests/check.hpp"

#include <set>

namespace {

using namespace outcross;
using check::require;

constexpr std::size_t trials = 400'000;

// The share of meioses without a crossover, and the mean number of crossovers.
std::pair<double, double> drawn(const Meiosis& meiosis, std::size_t batch, bool at_least_one) {
    Stream stream(batch, Purpose::mating, 0, 0);
    std::vector<Crossover> log;
    std::size_t crossed = 0;
    std::size_t total = 0;
    for (std::size_t done = 0; done < trials; done += batch) {
        const std::size_t count =
            meiosis.draw_crossovers(batch, at_least_one, {}, {}, stream, log, Unit::loci);
        std::set<Index> owners;
        for (const Crossover crossover : std::span(log.data(), count)) {
            owners.insert(crossover.meiosis);
        }
        crossed += owners.size();
        total += count;
    }
    return {1 - static_cast<double>(crossed) / trials, static_cast<double>(total) / trials};
}

// The tolerances are five standard errors. The variance of either count is at most 1.
TEST(one_morgan_has_one_crossover_unless_at_least_one_is_asked_for) {
    const Meiosis meiosis = Meiosis::linear(101, 0.01);
    const double none = std::exp(-1.0);
    const double error = 5 / std::sqrt(static_cast<double>(trials));
    for (const std::size_t batch : {1UL, 100UL}) { // Few and many are drawn by different code.
        const auto [empty, mean] = drawn(meiosis, batch, false);
        require(std::abs(empty - none) < error * std::sqrt(none * (1 - none)), "no crossover");
        require(std::abs(mean - 1) < error, "the mean");
        const auto [still_empty, raised] = drawn(meiosis, batch, true);
        require(still_empty == 0 && std::abs(raised - 1 / (1 - none)) < error, "at least one");
    }
}

} // namespace
