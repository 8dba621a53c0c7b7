// Mating and mutation, applied to the frequencies of all 2^L genotypes. Locus i is bit i of the
// index. Only positive terms are summed, so the rarest genotype is as accurate as the commonest.
#pragma once

#include "support/simd.hpp"

#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace outcross {

// With fewer genotypes than this a deme's breeding never pauses, and threads take whole demes.
constexpr std::size_t few_genotypes = 1024;

// The chance of each way in which an offspring can take its loci from its two parents.
class MaskChances {
  public:
    // chances[m] is the chance that an offspring has the loci in m from its father, and the rest
    // from its mother. There must be two loci or more.
    explicit MaskChances(std::span<const double> chances);

    std::size_t genotypes() const { return 2 * chances_.size(); }

  private:
    friend class RandomMating;

    std::size_t tasks() const { return (chances_.size() >> rest_) << (2 * split_); }

    std::vector<double> chances_; // With each mask's complement added to it
    std::size_t top_;             // The highest loci, whose genotypes go to lanes and threads
    std::size_t rest_;            // The other loci
    // A task is one mask of the top loci, and one of the four branches of the recursion at each of
    // the next `split_` loci.
    std::size_t split_;
    // A marginal has allele 0, allele 1 or either at each top locus, and is numbered in base 3.
    std::vector<std::uint8_t> marginal_of_;   // By the mask of the loci with either, and genotype
    std::vector<std::uint8_t> lowest_either_; // By marginal: that digit's place value, or 0
};

class RandomMating {
  public:
    // Mating costs 4^L, which can be many seconds. So it is done in slices of a few milliseconds,
    // between which the caller may pause. `begin` takes the gametes' frequencies, and the last
    // slice, for which `continue_mating` returns true, writes those of the offspring.
    void begin(const MaskChances& masks, std::span<const double> frequencies);
    // For parents of two kinds. Only half of the masks are gone through, so the result must be
    // averaged with that for the two kinds swapped.
    void begin(const MaskChances& masks, std::span<const double> mothers,
               std::span<const double> fathers);
    bool continue_mating(std::span<double> frequencies, int threads);

  private:
    struct alignas(32) Lanes {
        double __attribute__((vector_size(32))) values;
    };

    void tabulate_marginals(std::span<const double> frequencies, double* out);
    OUTCROSS_KERNEL void mate_part(std::size_t part, std::size_t end,
                                   std::span<double> frequencies);

    const MaskChances* masks_ = nullptr;
    std::size_t next_task_ = 0;
    std::vector<double> marginals_;
    std::size_t of_fathers_ = 0; // Where theirs begin; 0 if they are the mothers'
    std::vector<Lanes> scratch_;
};

// For each locus, the chance that allele 0 becomes 1, and that 1 becomes 0.
using MutationRates = std::vector<std::array<double, 2>>;

void mutate_frequencies(const MutationRates& rates, std::span<double> frequencies, int threads);

} // namespace outcross
