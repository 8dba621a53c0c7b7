// Log fitness as a sum of components, each a fixed function of the genotype.
#pragma once

#include "support/genotypes.hpp"

#include <functional>
#include <memory>
#include <span>
#include <vector>

namespace outcross {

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
};

using ComponentPtr = std::unique_ptr<const Component>;

// Σ f_i s_i
ComponentPtr additive_component(std::span<const double> effects);

// Σ_{i<j} f_ij s_i s_j, from a row-major square matrix.
ComponentPtr pairwise_component(std::span<const double> couplings, std::size_t loci);

// Σ_t values[t] Π s_i, where term t runs over loci[starts[t]] .. loci[starts[t + 1] - 1].
ComponentPtr sparse_component(std::span<const Index> starts, std::span<const Index> loci,
                              std::span<const double> values, std::size_t num_loci);

// ξ(g) ~ Normal(0, deviation²), fixed by the seed and the whole genotype.
ComponentPtr random_component(double deviation, std::uint64_t seed, std::size_t loci);

// values[g], where g is the genotype read as a number with locus 0 as its lowest bit.
ComponentPtr table_component(std::span<const double> values, std::size_t loci);

class Landscape {
  public:
    // Adds to the fitness of a whole batch, on the calling thread. It may throw.
    using Callback = std::function<void(Genotypes, double*)>;

    explicit Landscape(std::size_t loci) : loci_(loci) {}

    void add(ComponentPtr component);
    void set_callback(Callback callback) { callback_ = std::move(callback); }

    std::size_t loci() const { return loci_; }
    void evaluate(Genotypes genotypes, double* fitness, int threads) const;

  private:
    std::size_t loci_;
    std::size_t cost_ = 1;
    std::vector<ComponentPtr> components_;
    Callback callback_;
};

} // namespace outcross
