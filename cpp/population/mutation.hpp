// Mutation. A locus changes if a Poisson process hits it at least once, so a hit rate of
// -ln(1 - μ) gives exactly μ, at a cost that follows the number of hits.
#pragma once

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
    // The chance that allele 0 becomes 1, and that 1 becomes 0: for all loci, or for each.
    Mutation(std::size_t loci, std::span<const double> forward, std::span<const double> back);

    std::size_t loci() const { return loci_; }

    // The chance that a genome is hit at all.
    double chance() const { return hits_.chance_of_any(); }

    double mean_hits() const { return hits_.mean(); }

    // Makes the mutant copies of the parents in `mutants`, each hit at least once, and gives every
    // recombinant its chance to be hit. If given `flips`, it lists the changes there, by row.
    void mutate(const Step& step, std::span<const Index> mutants,
                std::vector<Flip>* flips = nullptr) const;

  private:
    struct Hit {
        Index row;
        Index locus;
        double uniform; // It decides whether the hit changes the allele that it meets.
    };

    // Copies the mutants among a block of the newborn. For each row that is hit, it calls
    // visit(row, number of hits, next), which must call next() to draw each hit. The draws do not
    // depend on the genotypes, and so not on the storage.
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
    Events hits_;                             // At the faster of a locus's two rates
    std::vector<std::array<double, 2>> kept_; // The share of hits that count, by present allele
};

} // namespace outcross
