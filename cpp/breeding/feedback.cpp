#include "breeding/feedback.hpp"

#include "counting/tally.hpp"
#include "random/stream.hpp"

#include <numeric>

namespace outcross {
namespace {

// In single precision, because another machine may round a function's values differently.
std::uint64_t hash_of_values(std::span<const double> values) {
    std::uint64_t sum = 0;
    dispatch([&]() OUTCROSS_INLINE {
        for (std::uint32_t row = 0; row < values.size(); ++row) {
            const auto bits = std::bit_cast<std::uint32_t>(static_cast<float>(values[row]));
            sum += std::uint64_t{bits} * (2 * row + 1);
        }
    });
    return mix(sum);
}

} // namespace

const double* Feedback::add(const FeedbackRule& rule, const Clones& parents, AlleleCounts& counts,
                            Occasion occasion, int threads) {
    fitness_.prepare(parents.size);
    double* __restrict fitness = fitness_.data();
    digest_ = 0;
    if (!rule.dependence) {
        FeedbackTerm term = rule.ask(view_of(parents, counts, occasion, threads), parents.loci());
        if (term.landscape) {
            term.landscape->require_ploidy(parents.ploidy());
            term.landscape->evaluate(parents.batch(), fitness, threads);
        } else {
            sum_coefficients(term.coefficients, parents.batch(), parents.ploidy(), fitness,
                             threads);
        }
        digest_ = hash_of_values({fitness, parents.size});
    } else if (const auto& projection = rule.dependence->projection();
               projection && (parents.haplotypes.is_sparse() ||
                              projection->chosen().size() < 4 * parents.haplotypes.words())) {
        of_projection(*rule.dependence, *projection, parents, threads);
    } else {
        list_coefficients(*rule.dependence, view_of(parents, counts, occasion, threads));
        sum_coefficients(coefficients_, parents.batch(), parents.ploidy(), fitness, threads);
    }
    std::transform(fitness, fitness + parents.size, parents.fitness.data(), fitness, std::plus{});
    return fitness;
}

void Feedback::of_projection(const FrequencyDependence& dependence, const Projection& projection,
                             const Clones& parents, int threads) {
    projected_.haplotypes.shape_like(HaplotypeStore(projection.chosen().size(), parents.ploidy()));
    projected_.prepare(parents.size);
    projected_.counts.copy(0, parents.counts, 0, parents.size);
    projection.apply(parents.batch(), projected_.haplotypes.words_of(0), threads);
    projected_counts_.reset(0);
    const DemeView view = view_of(projected_, projected_counts_, {}, threads);
    coefficients_.resize(projected_.loci());
    for (std::size_t k = 0; k < coefficients_.size(); ++k) {
        coefficients_[k] = dependence.coefficient(projection.chosen()[k], view.frequencies[k]);
    }
    sum_coefficients(coefficients_, projected_.batch(), parents.ploidy(), fitness_.data(), threads);
}

DemeView Feedback::view_of(const Clones& parents, AlleleCounts& counts, Occasion occasion,
                           int threads) {
    const auto view = [&](std::span<const Count> ones, Count gene_copies) {
        const auto total = static_cast<double>(gene_copies);
        const double census = total / static_cast<double>(parents.ploidy());
        frequencies_.resize(ones.size());
        std::ranges::transform(ones, frequencies_.begin(),
                               [=](Count count) { return static_cast<double>(count) / total; });
        return DemeView{occasion.generation, occasion.deme, census,
                        frequencies_,        listed_,       parents.batch().reference};
    };
    if (!parents.haplotypes.is_sparse()) {
        listed_.clear();
        counts.extend(parents, parents.size, threads);
        return view(counts.ones, counts.gene_copies);
    }
    const Count* first = parents.counts.data();
    const Count gene_copies =
        parents.ploidy() * std::accumulate(first, first + parents.size, Count{0});
    Tally tally = tally_differences(std::array{&parents}, gene_copies, threads);
    listed_ = std::move(tally.loci);
    return view(tally.ones, gene_copies);
}

void Feedback::list_coefficients(const FrequencyDependence& dependence, const DemeView& view) {
    coefficients_.resize(dependence.loci());
    if (view.reference != nullptr) {
        const Word* reference = view.reference->words().data();
        for (std::size_t locus = 0; locus < coefficients_.size(); ++locus) {
            coefficients_[locus] = dependence.coefficient(locus, allele(reference, locus) ? 1 : 0);
        }
    }
    for (std::size_t k = 0; k < view.frequencies.size(); ++k) {
        const std::size_t locus = view.reference != nullptr ? view.listed[k] : k;
        coefficients_[locus] = dependence.coefficient(locus, view.frequencies[k]);
    }
}

} // namespace outcross
