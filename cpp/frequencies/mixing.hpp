// Mating and mutation, applied to the frequencies of all 2^L genotypes. Locus i is bit i of the
// index. Only positive terms are summed, so the rarest genotype is as accurate as the commonest.
#pragma once

#include "support/buffer.hpp"

#include <array>
#include <span>
#include <vector>

namespace outcross {

class Outcrossing {
  public:
    // chances[m] is the chance that an offspring has the loci in m from its father, and the rest
    // from its mother. The vector is empty if there is no mating.
    explicit Outcrossing(std::vector<double> chances);

    // Mating costs 4^L, which can be many seconds. So it is done in slices of a few milliseconds,
    // between which the caller may pause. `begin` takes the gametes' frequencies, and the last
    // slice, for which `continue_mating` returns true, writes those of the offspring.
    void begin(std::span<const double> frequencies);
    bool continue_mating(std::span<double> frequencies, int threads);

  private:
    struct alignas(32) Lanes {
        double __attribute__((vector_size(32))) values;
    };

    void tabulate_marginals(std::span<const double> frequencies);
    void mate_part(std::size_t part, std::size_t end, std::span<double> frequencies);
    std::size_t tasks() const { return (chances_.size() >> rest_) << (2 * split_); }

    std::vector<double> chances_; // With each mask's complement added to it
    std::size_t top_ = 0;         // The highest loci, whose genotypes go to lanes and threads
    std::size_t rest_ = 0;        // The other loci
    // A task is one mask of the top loci, and one of the four branches of the recursion at each of
    // the next `split_` loci.
    std::size_t split_ = 0;
    std::size_t next_task_ = 0;
    std::vector<double> marginals_;
    std::vector<Lanes> scratch_;
};

// For each locus, the chance that allele 0 becomes 1, and that 1 becomes 0.
using MutationRates = std::vector<std::array<double, 2>>;

void mutate_frequencies(const MutationRates& rates, std::span<double> frequencies, int threads);

} // namespace outcross
