#include "population/cargo.hpp"

namespace outcross {

void Cargo::absorb(std::size_t into, std::size_t from, float share) {
    for (std::size_t gap = 0; gap < gaps_; ++gap) {
        float& mean = crossovers(into)[gap];
        mean += share * (crossovers(from)[gap] - mean);
    }
}

// A gap's history follows the locus to its left.
void Cargo::inherit(const Cargo& parents, const Litter& litter) {
    for (std::size_t mating = 0; mating < litter.couples.size() / 2; ++mating) {
        const Word* mask = litter.masks + mating * words_for(gaps_);
        for (std::size_t child = 0; child < litter.children; ++child) {
            const float* own = parents.crossovers(litter.couples[2 * mating + child]);
            const float* other = parents.crossovers(litter.couples[2 * mating + 1 - child]);
            float* history = crossovers(litter.first + litter.children * mating + child);
            for (std::size_t gap = 0; gap < gaps_; ++gap) {
                history[gap] = (allele(mask, gap) ? other : own)[gap];
            }
        }
    }
    for (const Crossover crossover : litter.crossovers) {
        for (std::size_t child = 0; child < litter.children; ++child) {
            crossovers(litter.first + litter.children * crossover.mating + child)[crossover.gap] +=
                1;
        }
    }
}

void Cargo::credit_selfing(std::size_t row, double share, const Recombination& recombination) {
    for (std::size_t gap = 0; gap < gaps_; ++gap) {
        crossovers(row)[gap] += static_cast<float>(share * recombination.mean_crossovers(gap));
    }
}

} // namespace outcross
