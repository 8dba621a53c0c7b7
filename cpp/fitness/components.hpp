// The summands of log fitness, as functions of one haplotype.
//
// A genotype must get the same bits from its words, from its differences and from its parent's
// fitness. So the caller rounds all effects and couplings of a landscape to multiples of one power
// of two, at least 2^-51 of the sum of their sizes. Every sum of them is then exact in any order.
#pragma once

#include "support/piece.hpp"

#include <memory>

namespace outcross {

// What a component has computed for a reference genotype, so that it can evaluate others from their
// differences alone.
struct Anchor {
    double value = 0;
    std::uint64_t hash = 0;
    std::vector<double> fields;
    std::vector<Anchor> inner;
};

class Component {
  public:
    Component() = default;
    Component(const Component&) = delete;
    Component& operator=(const Component&) = delete;
    virtual ~Component() = default;

    // Adds to fitness[i] a value that depends on genotypes[i] alone, not on its neighbours.
    virtual void add(Genotypes genotypes, double* fitness) const = 0;

    // Rough time per genotype, in units of one genotype word copied.
    virtual std::size_t cost() const = 0;

    // Whether it is a sum of one term for each of many loci. If so, `add` takes rows with more
    // words than a genotype has, and reads only the first.
    virtual bool long_sum() const { return false; }

    // Up to so many differences, `change` is faster than `add`. Zero if it is never much faster.
    virtual std::size_t most_changes() const { return 0; }

    virtual Anchor anchor(Genotypes reference) const;

    // The value of the genotype that has these differences from the reference.
    virtual double value(const Anchor& anchor, const Word* reference, Differences list) const = 0;

    // Updates the anchor for a new reference, which has these differences from the old one.
    virtual void move(Anchor& anchor, const Word* reference, Differences list) const {
        anchor.value = value(anchor, reference, list);
    }

    // What the differences add to the genotype's value.
    virtual double change(const Word* genotype, Differences list) const {
        return value(Anchor{}, genotype, list);
    }
};

// A component whose value follows from a sum over the pieces of the genotype.
class SummedComponent : public Component, public PieceSum {
  public:
    virtual double value_of_sum(const Anchor& anchor, PartialSum total) const = 0;
};

double total_size(std::span<const double> effects); // Σ |f|

// A power of two that is finer than the grid on which effects of this total size lie, and coarse
// enough for any sum of them to fit 63 bits.
double unit_for(double total);

using ComponentPtr = std::shared_ptr<const Component>;

// constant + Σ f_i s_i
ComponentPtr additive_component(std::span<const double> effects, double constant = 0);

// Σ_{i<j} f_ij s_i s_j, from the upper triangle of a row-major square matrix.
ComponentPtr pairwise_component(std::span<const double> couplings, std::size_t loci);

// The same, and faster, for couplings that are whole multiples of `step`. The sizes of a locus's
// couplings to the later loci of any one word must sum to less than 2^15 steps.
ComponentPtr grid_component(std::span<const double> couplings, std::size_t loci, double step);

// Σ_t values[t] Π s_i, where term t runs over loci[starts[t]] .. loci[starts[t + 1] - 1].
ComponentPtr sparse_component(std::span<const Index> starts, std::span<const Index> loci,
                              std::span<const double> values, std::size_t num_loci);

// ξ(g) ~ Normal(0, deviation²), fixed by the seed and the whole genotype. It is rounded to a
// multiple of `quantum`, unless that is zero.
ComponentPtr random_component(double deviation, std::uint64_t seed, std::size_t loci,
                              double quantum = 0, std::span<const Index> neutral = {});

// values[g], where g is the genotype read as a number with locus 0 as its lowest bit.
ComponentPtr table_component(std::span<const double> values, std::size_t loci);

// Σ_g tables[g][the alleles of group g, its first member as the highest bit], for groups of
// `width`.
ComponentPtr neighbourhood_component(std::span<const Index> members, std::size_t width,
                                     std::span<const double> tables, std::size_t loci);

class Reference;
struct Sketching;

// A run of haplotypes in either storage.
struct Batch {
    std::size_t size;
    std::size_t words;
    const Word* genotypes;
    const Reference* reference = nullptr; // If there is one, `pieces` stand for `genotypes`.
    PieceRows pieces;
    std::span<const std::shared_ptr<const PieceSum>> sums; // Those that the pieces keep
    const Sketching* sketching = nullptr;

    Batch(Genotypes dense) : size(dense.size), words(dense.words), genotypes(dense.data) {}
    Batch(const Reference& base, PieceRows rows, const PieceSums& kept, const Sketching& sketches);

    Batch slice(std::size_t begin, std::size_t length) const;

    // Writes every haplotype's words.
    void expand(Word* out) const;
};

// Writes each haplotype's total, in sparse storage. It is quick if the pieces keep that sum.
void total_over_pieces(const PieceSum& sum, const Batch& batch, PartialSum* totals);

// Adds each haplotype's value, in sparse storage.
void add_from_pieces(const Component& component, const Anchor& anchor, const Batch& batch,
                     double* fitness);

} // namespace outcross
