// Rules that add a term to fitness for one generation, in response to a deme as it is now. Both
// engines use these.
#pragma once

#include "fitness/landscape.hpp"
#include "model/projection.hpp"

#include <optional>

namespace outcross {

// Allele 1 has the selection coefficient strength × (target - its frequency).
class FrequencyDependence {
  public:
    // There is one strength and one target, or one of each for every locus.
    FrequencyDependence(std::size_t loci, std::vector<double> strengths,
                        std::vector<double> targets);

    std::size_t loci() const { return loci_; }

    double coefficient(std::size_t locus, double frequency) const {
        const std::size_t place = strengths_.size() > 1 ? locus : 0;
        return strengths_[place] * (targets_[place] - frequency);
    }

    // Onto the loci that have a strength, if those are few and the genome is long.
    const std::optional<Projection>& projection() const { return projection_; }

  private:
    std::size_t loci_;
    std::vector<double> strengths_;
    std::vector<double> targets_;
    std::optional<Projection> projection_;
};

// What a feedback function is told.
struct DemeView {
    std::uint64_t generation;
    std::size_t deme;
    double census;
    // The frequencies of allele 1. If there is a reference, they are those of the listed loci, and
    // everybody has the reference's alleles at the others.
    std::span<const double> frequencies;
    std::span<const Index> listed;
    const Reference* reference;
};

// A landscape or, if that is null, the selection coefficient of allele 1 at each locus.
struct FeedbackTerm {
    std::shared_ptr<const Landscape> landscape;
    std::vector<double> coefficients;
};

// It has one of the two.
struct FeedbackRule {
    std::optional<FrequencyDependence> dependence;
    // It runs on the thread that called the engine, and may throw.
    std::function<FeedbackTerm(const DemeView&)> function;

    // The function's term, once it is known to fit a genome of so many loci.
    FeedbackTerm ask(const DemeView& view, std::size_t loci) const;
};

} // namespace outcross
