// Log fitness as a sum of components, each a fixed function of the genotype.
//
// A genotype must get the same bits from its words, from its differences and from its parent's
// fitness. So the caller rounds all effects and couplings of a landscape to multiples of one power
// of two, at least 2^-51 of the sum of their sizes. Every sum of them is then exact in any order.
#pragma once

#include "support/piece.hpp"

#include <functional>
#include <memory>
#include <mutex>
#include <unordered_map>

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
struct Block;

// A run of genotypes in either storage.
struct Batch {
    std::size_t size;
    std::size_t words;
    const Word* genotypes;
    const Reference* reference = nullptr; // If there is one, `pieces` stand for `genotypes`.
    PieceRows pieces;
    std::span<const std::shared_ptr<const PieceSum>> sums; // Those that the pieces keep

    Batch(Genotypes dense) : size(dense.size), words(dense.words), genotypes(dense.data) {}
    Batch(const Reference& base, PieceRows rows, const PieceSums& kept);

    // Writes every genotype's words.
    void expand(Word* out) const;
};

class Landscape : public std::enable_shared_from_this<Landscape> {
  public:
    // These add to the fitness of a whole batch, from its genotypes or from the values of one trait
    // after another. They may throw.
    using Callback = std::function<void(Batch, double*, int threads)>;
    using Map = std::function<void(const double* traits, std::span<double>, int threads)>;

    explicit Landscape(std::size_t loci) : loci_(loci) {}

    void add(ComponentPtr component);
    void add_constant(double constant) { constant_ += constant; }
    void add_callback(Callback callback);
    void add_traits(const std::vector<std::shared_ptr<Landscape>>& traits, Map map,
                    bool calls_back);

    // Declares that all components add exactly, and that they cost more than their changes do.
    void evaluate_mutants_from_parents() { from_parents_ = true; }

    std::size_t loci() const { return loci_; }
    std::size_t cost() const { return cost_; }
    bool is_sum_of_components() const { return outer_terms_.empty(); }
    bool calls_back() const { return calls_back_; } // If so, it must stay on the calling thread.
    bool needs_words() const { return needs_words_; }
    bool from_parents() const { return from_parents_ || long_sum(); }
    bool long_sum() const;
    std::size_t most_changes() const;

    // The sums that make evaluation cheap if pieces keep them. Without them it is only slower.
    const PieceSums& piece_sums() const { return piece_sums_; }

    // Long batches reuse the components' tables in cache. No value depends on the length.
    std::size_t batch_length(std::size_t rows, int threads) const;

    void evaluate(Batch batch, double* fitness, int threads) const;

    // These four do for the sum of all components what they do for one. They ignore other terms.
    void add(Genotypes genotypes, double* fitness) const;
    Anchor anchor(Genotypes reference) const;
    void move(Anchor& anchor, const Word* reference, Differences list) const;
    double change(const Word* genotype, Differences list) const;

  private:
    void add_from_pieces(const Anchor& anchor, const Batch& batch, Block rows,
                         double* fitness) const;

    std::size_t loci_;
    double constant_ = 0;
    std::size_t cost_ = 1;
    PieceSums piece_sums_;
    std::vector<ComponentPtr> components_;
    std::vector<Callback> outer_terms_; // Added after the components
    bool calls_back_ = false;
    bool needs_words_ = false;
    bool from_parents_ = false;
};

// Writes Σ s_i x_i for each genotype, with alleles x of 0 and 1. The coefficients are first rounded
// in place, in their last digits, so that the sums are exact and the same in either storage.
void sum_coefficients(std::span<double> coefficients, Batch batch, double* out, int threads);

enum class TraitMap : std::uint8_t {
    stabilising, // -(z - optimum)² / (2 variance)
    truncation,  // 0 from the threshold on, and lethal below it
    saturating,  // limit × tanh(z / limit)
};

// `factor` times the sum of that term over the traits z. Each trait has its parameters, in the
// order of the formula. The map throws std::domain_error if a result is no log fitness.
Landscape::Map trait_map(TraitMap kind, const std::vector<std::vector<double>>& parameters,
                         double factor);

// The genotype that lists of differences refer to, and its anchor on each landscape that asks.
class Reference {
  public:
    explicit Reference(std::vector<Word> words) : words_(std::move(words)) {}

    // Another reference, which has these differences from `old`.
    Reference(const Reference& old, Differences list);

    const std::vector<Word>& words() const { return words_; }
    std::shared_ptr<const Anchor> anchor(const Landscape& landscape) const;

  private:
    struct Known {
        std::weak_ptr<const Landscape> landscape;
        std::shared_ptr<const Anchor> anchor;
    };

    std::vector<Word> words_;
    mutable std::mutex mutex_;
    mutable std::unordered_map<const Landscape*, Known> known_;
};

} // namespace outcross
