#include "population/cargo.hpp"

namespace outcross {
namespace {

OUTCROSS_KERNEL void blend(const float* own, const float* other, const Word* mask, std::size_t size,
                           float* out) {
    using Eight = std::int32_t __attribute__((vector_size(32)));
    const Eight bits{1, 2, 4, 8, 16, 32, 64, 128};
    std::size_t gap = 0;
    for (; gap + 8 <= size; gap += 8) {
        Eight first;
        Eight second;
        __builtin_memcpy(&first, own + gap, sizeof first);
        __builtin_memcpy(&second, other + gap, sizeof second);
        const auto byte =
            static_cast<std::int32_t>((mask[gap / word_bits] >> (gap % word_bits)) & 255);
        first ^= (first ^ second) & ((bits & byte) != 0);
        __builtin_memcpy(out + gap, &first, sizeof first);
    }
    for (; gap < size; ++gap) {
        out[gap] = (allele(mask, gap) ? other : own)[gap];
    }
}

} // namespace

void Cargo::absorb(std::size_t into, std::size_t from, float share) {
    for (std::size_t gap = 0; gap < gaps_; ++gap) {
        float& mean = crossovers(into)[gap];
        mean += share * (crossovers(from)[gap] - mean);
    }
}

// A gap's history follows the locus to its left.
void Cargo::inherit(const Cargo& parents, const Litter& litter) {
    dispatch([&]() OUTCROSS_INLINE {
        const std::size_t size = litter.couples.size();
        for (std::size_t mating = 0; mating < size / 2; ++mating) {
            for (std::size_t gap = 0; gap < std::min<std::size_t>(gaps_, 256); gap += 16) {
                __builtin_prefetch(parents.crossovers(litter.couples[(2 * mating + 6) % size]) +
                                   gap);
                __builtin_prefetch(parents.crossovers(litter.couples[(2 * mating + 7) % size]) +
                                   gap);
            }
            for (std::size_t child = 0; child < litter.children; ++child) {
                blend(parents.crossovers(litter.couples[2 * mating + child]),
                      parents.crossovers(litter.couples[2 * mating + 1 - child]),
                      litter.masks + mating * words_for(gaps_), gaps_,
                      crossovers(litter.first + litter.children * mating + child));
            }
        }
    });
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
