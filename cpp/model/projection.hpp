// The alleles at a few loci of a long genome, gathered into a short genotype of their own.
#pragma once

#include "fitness/landscape.hpp"

namespace outcross {

class Projection {
  public:
    static constexpr std::size_t most_loci = 255;

    // The `chosen` loci, in their order, of a genome with so many `loci`.
    Projection(std::vector<Index> chosen, std::size_t loci);

    const std::vector<Index>& chosen() const { return chosen_; }

    // One for each word of the short genotype. If pieces keep these, no list needs to be read.
    const PieceSums& piece_sums() const { return words_; }

    // Writes the words of each short genotype.
    void apply(const Batch& source, Word* out, int threads) const;

  private:
    void gather(const Word* genotype, Word* out) const;
    void add_differences(PieceRow pieces, Word* out) const;

    std::vector<Index> chosen_;
    // For each locus, one more than its place among the chosen; zero for the others.
    std::shared_ptr<std::vector<std::uint8_t>> places_;
    PieceSums words_;
};

} // namespace outcross
