// Mutation. A locus changes if a Poisson process hits it at least once, so a hit rate of
// -ln(1 - μ) gives exactly μ, at a cost that follows the number of hits.
#pragma once

#include "model/modifiers.hpp"
#include "random/events.hpp"
#include "support/differences.hpp"

#include <array>
#include <span>

namespace outcross {

struct Block;
struct Step;

// An allele that mutation changed in a row of the offspring.
struct Flip {
    Index row;
    Difference difference;
};

class Mutation {
  public:
    // The chance that allele 0 becomes 1, and that 1 becomes 0: for all loci, or for each. Both are
    // multiplied by the factor of the offspring's level.
    Mutation(std::size_t loci, std::span<const double> forward, std::span<const double> back,
             std::span<const double> factors = std::array{1.0});

    std::size_t loci() const { return loci_; }
    std::size_t levels() const { return levels_.size(); }

    // The chance that a genome is hit at all.
    double chance(Level level = 0) const { return levels_[level].hits.chance_of_any(); }

    double mean_hits() const { return levels_[0].hits.mean(); }

    // Makes the mutant copies of the parents in `mutants`, each hit at least once, and gives every
    // recombinant its chance to be hit. If given `flips`, it lists the changes there, by row.
    void mutate(const Step& step, std::span<const Index> mutants,
                std::vector<Flip>* flips = nullptr) const;

  private:
    struct Hit {
        Index row;
        Index locus;
        std::array<bool, 2> changes; // Whether it does, by the allele that it meets
    };

    struct Rates {
        Events hits;                             // At the faster of a locus's two rates
        std::vector<std::array<double, 2>> kept; // The share of hits that count, by present allele
    };

    // Copies the mutants among a block of the newborn. For each row that is hit, it calls
    // visit(row, number of hits, next), which must call next() to draw each hit. The draws depend
    // on no allele but the modifiers', and not on the storage.
    OUTCROSS_KERNEL void draw_hits(const Step& step, std::span<const Index> mutants, Block block,
                                   const auto& visit) const;

    // Lists the alleles that the hits of one row change, as differences from its genotype.
    OUTCROSS_KERNEL void list_changes(std::size_t hits, const auto& next, const auto& allele_at,
                                      std::vector<Difference>& changed) const;

    void mutate_words(const Step& step, std::span<const Index> mutants, Block block,
                      std::vector<Flip>* flips) const;
    void mutate_pieces(const Step& step, std::span<const Index> mutants, Block block,
                       std::vector<Flip>* flips) const;

    std::size_t loci_;
    std::vector<Rates> levels_;
};

} // namespace outcross
