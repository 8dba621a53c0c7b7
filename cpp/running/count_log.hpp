// The raw counts of many generations, which a run collects without returning to Python for each.
#pragma once

#include "support/genotypes.hpp"

#include <span>
#include <vector>

namespace outcross {

struct CountLog {
    std::uint64_t start; // It takes this generation, and every `every`-th from then on.
    std::uint64_t every;
    bool with_alleles;

    std::vector<std::uint64_t> generations{};
    std::vector<Count> census{};
    std::vector<double> mean_fitness{};
    std::vector<Count> ones{}; // Of allele 1 at each polymorphic locus, generation by generation
    std::vector<std::size_t> sites{}; // The number of polymorphic loci in each generation

    bool due(std::uint64_t generation) const { return (generation - start) % every == 0; }

    void add(std::uint64_t generation, Count individuals, double fitness,
             std::span<const Count> counts) {
        const std::size_t first = ones.size();
        std::size_t end = first;
        ones.resize(first + counts.size());
        for (const Count count : counts) {
            // Every count is written, and kept if 0 < count < individuals. That needs no branch.
            ones[end] = count;
            end += count - 1 < individuals - 1 ? 1U : 0U;
        }
        ones.resize(end);
        sites.push_back(end - first);
        generations.push_back(generation);
        census.push_back(individuals);
        mean_fitness.push_back(fitness);
    }
};

} // namespace outcross
