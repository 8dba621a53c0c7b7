#include "frequencies/feedback.hpp"

#include "support/scratch.hpp"

#include <numeric>

namespace outcross {
namespace {

// The genotypes with allele 1 at a locus are those without it, with its coefficient added.
void tabulate(std::span<const double> coefficients, std::span<double> sums) {
    sums[0] = 0;
    for (std::size_t locus = 0; locus < coefficients.size(); ++locus) {
        const std::size_t half = std::size_t{1} << locus;
        for (std::size_t k = 0; k < half; ++k) {
            sums[half + k] = sums[k] + coefficients[locus];
        }
    }
}

void evaluate_present(const Landscape& landscape, std::span<const double> counts,
                      std::span<double> values, int threads) {
    std::vector<Word> present;
    for (Word genotype = 0; genotype < counts.size(); ++genotype) {
        if (counts[genotype] > 0) {
            present.push_back(genotype);
        }
    }
    const std::size_t size = present.size();
    present.resize(size + 8); // A vector load may overrun.
    std::vector<double> own(size);
    landscape.evaluate(Genotypes{present.data(), size, 1}, own.data(), threads);
    std::ranges::fill(values, 0.0);
    for (std::size_t k = 0; k < size; ++k) {
        values[present[k]] = own[k];
    }
}

} // namespace

// The upper half of the genotypes has allele 1 at the highest locus. Adding it to the lower half
// gives the counts for a genome without that locus, and so on down.
void sum_by_locus(std::span<const double> counts, std::span<double> ones) {
    const std::size_t genotypes = std::size_t{1} << ones.size();
    Scratch<double> room;
    room->assign(counts.data(), counts.data() + genotypes);
    double* folded = room->data();
    for (std::size_t k = genotypes; k < counts.size(); ++k) {
        folded[k & (genotypes - 1)] += counts[k];
    }
    for (std::size_t locus = ones.size(); locus-- > 0;) {
        const std::size_t half = std::size_t{1} << locus;
        double total = 0;
        for (std::size_t k = 0; k < half; ++k) {
            total += folded[half + k];
            folded[k] += folded[half + k];
        }
        ones[locus] = total;
    }
}

void add_feedback(const FrequencyModel& model, std::span<const double> counts, DemeView view,
                  std::span<double> selected, int threads) {
    std::array<double, word_bits> room;
    const std::span by_locus(room.data(),
                             static_cast<std::size_t>(std::countr_zero(counts.size())));
    sum_by_locus(counts, by_locus);
    const double total = std::accumulate(counts.begin(), counts.end(), 0.0);
    for (double& frequency : by_locus) {
        frequency = std::min(1.0, frequency / total);
    }
    view.frequencies = by_locus;
    if (const auto& dependence = model.feedback->dependence) {
        for (std::size_t locus = 0; locus < by_locus.size(); ++locus) {
            by_locus[locus] = dependence->coefficient(locus, by_locus[locus]);
        }
        tabulate(by_locus, selected);
    } else if (const FeedbackTerm term = model.feedback->ask(view, by_locus.size());
               term.landscape) {
        evaluate_present(*term.landscape, counts, selected, threads);
    } else {
        tabulate(term.coefficients, selected);
    }
    std::ranges::transform(selected, model.fitness->values, selected.begin(), std::plus{});
}

} // namespace outcross
