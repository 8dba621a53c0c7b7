// A genotype as its differences from a reference.
#pragma once

#include "support/genotypes.hpp"

#include <algorithm>
#include <array>
#include <span>
#include <stdexcept>
#include <vector>

namespace outcross {

// 2 × locus + the allele that is there in place of the reference's.
using Difference = Index;

// In the order of their loci.
using Differences = std::span<const Difference>;

constexpr Index locus_of(Difference difference) { return difference / 2; }

// The new allele as ±1.
constexpr double spin_of(Difference difference) { return 2.0 * (difference % 2) - 1; }

inline void apply_differences(Differences differences, Word* genotype) {
    for (const Difference difference : differences) {
        genotype[locus_of(difference) / word_bits] ^= bit_of(locus_of(difference));
    }
}

// Calls visit(difference) for each, in order.
void each_difference(const Word* genotype, const Word* reference, std::size_t words,
                     const auto& visit) {
    for (std::size_t w = 0; w < words; ++w) {
        each_set_bit(genotype[w] ^ reference[w], [&](std::size_t bit) OUTCROSS_INLINE {
            const std::size_t locus = w * word_bits + bit;
            visit(static_cast<Difference>(2 * locus + (allele(genotype, locus) ? 1 : 0)));
        });
    }
}

// The number of loci at which two genotypes differ.
inline std::size_t distance(const Word* genotype, const Word* other, std::size_t words) {
    std::size_t total = 0;
    dispatch([&]() OUTCROSS_INLINE {
        for (std::size_t w = 0; w < words; ++w) {
            total += static_cast<std::size_t>(std::popcount(genotype[w] ^ other[w]));
        }
    });
    return total;
}

inline bool touches(Differences differences, Index locus) {
    const auto found = std::lower_bound(differences.begin(), differences.end(), 2 * locus);
    return found != differences.end() && locus_of(*found) == locus;
}

// Calls visit(difference) for each that both lists have, in order.
void each_shared(Differences first, Differences second, const auto& visit) {
    // They are gathered in runs, since a branch for each could not be predicted.
    std::array<Difference, 64> found;
    for (std::size_t i = 0, j = 0; i < first.size() && j < second.size();) {
        std::size_t count = 0;
        while (i < first.size() && j < second.size() && count < found.size()) {
            const Difference left = first[i];
            const Difference right = second[j];
            found[count] = left;
            count += left == right ? 1U : 0U;
            i += left <= right ? 1U : 0U;
            j += right <= left ? 1U : 0U;
        }
        std::for_each_n(found.begin(), count, visit);
    }
}

// Writes the net effect of applying two lists in turn: two changes at one locus cancel. Returns the
// end of what was written.
inline Difference* combine(Differences first, Differences second, Difference* out) {
    return std::set_symmetric_difference(
        first.begin(), first.end(), second.begin(), second.end(), out,
        [](Difference left, Difference right) { return locus_of(left) < locus_of(right); });
}

} // namespace outcross
