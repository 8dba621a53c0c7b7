// Log fitness as a sum of components, each a fixed function of the genotype.
#pragma once

#include "fitness/pairs.hpp"

#include <functional>
#include <memory>
#include <mutex>
#include <unordered_map>

namespace outcross {

// A landscape of diploids takes two haplotypes in a row for each value that it gives.
class Landscape : public std::enable_shared_from_this<Landscape> {
  public:
    // These add to the fitness of a whole batch, from its genotypes or from the values of one trait
    // after another. They may throw.
    using Callback = std::function<void(Batch, double*, int threads)>;
    using Map = std::function<void(const double* traits, std::span<double>, int threads)>;

    explicit Landscape(std::size_t loci, std::size_t ploidy = 1) : loci_(loci), ploidy_(ploidy) {}

    void add(ComponentPtr component); // Diploids get it as `on_pairs` describes.
    void add(PairComponentPtr component);
    void add_constant(double constant) { constant_ += constant; }
    void add_callback(Callback callback);
    void add_traits(const std::vector<std::shared_ptr<Landscape>>& traits, Map map,
                    bool calls_back);

    // Declares that all components add exactly, and that they cost more than their changes do.
    void evaluate_mutants_from_parents() { from_parents_ = true; }

    std::size_t loci() const { return loci_; }
    std::size_t ploidy() const { return ploidy_; }
    std::size_t cost() const { return cost_; }
    bool is_sum_of_components() const { return outer_terms_.empty(); }
    bool calls_back() const { return calls_back_; } // If so, it must stay on the calling thread.
    bool needs_words() const { return needs_words_; }
    bool from_parents() const { return from_parents_ || long_sum(); }
    bool long_sum() const;
    std::size_t most_changes() const;

    void require_ploidy(std::size_t ploidy) const {
        if (ploidy != ploidy_) {
            throw std::invalid_argument("the landscape is of another ploidy");
        }
    }

    // The sums that make evaluation cheap if pieces keep them. Without them it is only slower.
    const PieceSums& piece_sums() const { return piece_sums_; }

    // Long batches reuse the components' tables in cache. No value depends on the length.
    std::size_t batch_length(std::size_t rows, int threads) const;

    void evaluate(Batch batch, double* fitness, int threads) const;

    // These four do for the sum of all components what they do for one. They ignore other terms,
    // and the last is for haploids alone.
    void add(Genotypes genotypes, double* fitness) const;
    Anchor anchor(Genotypes reference) const;
    void move(Anchor& anchor, const Word* reference, Differences list) const;
    double change(const Word* genotype, Differences list) const;

  private:
    void add_from_pieces(const Anchor& anchor, const Batch& batch, double* fitness) const;

    std::size_t loci_;
    std::size_t ploidy_;
    double constant_ = 0;
    std::size_t cost_ = 1;
    PieceSums piece_sums_;
    std::vector<ComponentPtr> components_;          // Of haploids
    std::vector<PairComponentPtr> pair_components_; // Of diploids
    std::vector<Callback> outer_terms_;             // Added after the components
    bool calls_back_ = false;
    bool needs_words_ = false;
    bool from_parents_ = false;
};

// Writes Σ s_i x_i for each individual, where x is its share of allele 1. The coefficients are
// first rounded in place, in their last digits, so that the sums are exact and the same in either
// storage.
void sum_coefficients(std::span<double> coefficients, Batch batch, std::size_t ploidy, double* out,
                      int threads);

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
