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
    // chances[m] is that of an offspring with the loci in m from its father, and the rest from its
    // mother. Empty if there is no mating.
    explicit Outcrossing(std::vector<double> chances);

    void operator()(std::span<double> frequencies, int threads);

  private:
    struct alignas(32) Lanes {
        double __attribute__((vector_size(32))) values;
    };

    void tabulate_marginals(std::span<const double> frequencies);
    void mate_part(std::size_t part, std::span<double> frequencies);

    std::vector<double> chances_; // With each mask's complement added to it
    std::size_t top_ = 0;         // Loci that are dealt out among lanes and threads
    std::size_t rest_ = 0;
    std::vector<double> marginals_;
    std::vector<Lanes> scratch_;
};

// For each locus, the chance that allele 0 becomes 1, and that 1 becomes 0.
using MutationRates = std::vector<std::array<double, 2>>;

void mutate_frequencies(const MutationRates& rates, std::span<double> frequencies, int threads);

} // namespace outcross
