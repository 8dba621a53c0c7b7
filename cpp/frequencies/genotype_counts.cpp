#include "frequencies/genotype_counts.hpp"

#include "population/allele_counts.hpp"
#include "population/spread.hpp"
#include "random/poisson.hpp"
#include "support/parallel.hpp"

#include <numeric>

namespace outcross {
namespace {

constexpr std::size_t block_length = 1024;

// Selection multiplies by e^(F - level). The level is a multiple of this spacing, just above the
// fittest genotype present, so the factors seldom need computing again and do not underflow.
constexpr double level_spacing = 100;

} // namespace

GenotypeCounts::GenotypeCounts(std::vector<double> initial, std::uint64_t seed,
                               std::uint64_t generation)
    : seed_(seed), generation_(generation), counts_(std::move(initial)), next_(counts_.size()),
      fitness_(counts_.size()), factors_(counts_.size()) {
    if (counts_.size() < 2 || !std::has_single_bit(counts_.size())) {
        throw std::invalid_argument("there must be a count for each genotype");
    }
}

void GenotypeCounts::set_rules(FrequencyRules rules, std::optional<std::vector<double>> fitness,
                               std::optional<std::vector<double>> chances) {
    const std::size_t genotypes = counts_.size();
    if ((!rules.mutation.empty() && std::size_t{1} << rules.mutation.size() != genotypes) ||
        (fitness && fitness->size() != genotypes) ||
        (chances && !chances->empty() && chances->size() != genotypes)) {
        throw std::invalid_argument("the rules do not fit the genome");
    }
    if (chances) { // This comes first, because it allocates and so may throw.
        outcrossing_ = Outcrossing(std::move(*chances));
    }
    if (fitness) {
        set_fitness(std::move(*fitness));
    }
    rules_ = std::move(rules);
    mating_ = false;
}

void GenotypeCounts::set_fitness(std::vector<double> fitness) {
    fitness_ = std::move(fitness);
    lowest_ = highest_ = *std::max_element(fitness_.begin(), fitness_.end());
    for (const double value : fitness_) {
        lowest_ = value > lethal ? std::min(lowest_, value) : lowest_;
    }
    level_.reset();
}

void GenotypeCounts::set_counts(std::vector<double> counts) {
    if (counts.size() != counts_.size()) {
        throw std::invalid_argument("there must be a count for each genotype");
    }
    counts_ = std::move(counts);
    mating_ = false;
}

bool GenotypeCounts::continue_generation() {
    if (!mating_) {
        select();
        outcrossing_.begin(next_);
    }
    mating_ = !outcrossing_.continue_mating(next_, threads);
    if (mating_) {
        return false;
    }
    mutate_frequencies(rules_.mutation, next_, threads);
    if (rules_.size > 0) {
        sample();
    }
    std::swap(counts_, next_);
    ++generation_;
    return true;
}

void GenotypeCounts::select() {
    if (rules_.fitness_deviation || highest_ - lowest_ >= level_spacing) {
        const Spread spread = spread_of(counts_.data(), fitness_.data(), counts_.size());
        const double rounded = std::ceil(spread.highest / level_spacing) * level_spacing;
        if (rules_.fitness_deviation) {
            tabulate_factors(spread.highest, spread.multiplier_for(*rules_.fitness_deviation));
            level_.reset();
        } else if (level_ != rounded) {
            tabulate_factors(rounded, 1);
        }
    } else if (level_ != highest_) {
        tabulate_factors(highest_, 1);
    }
    double total = 0;
    for (std::size_t genotype = 0; genotype < next_.size(); ++genotype) {
        next_[genotype] = counts_[genotype] * factors_[genotype];
        total += next_[genotype];
    }
    if (total == 0) {
        throw Extinction(generation_, "no individual is viable");
    }
    const double inverse = 1 / total;
    for (double& frequency : next_) {
        frequency *= inverse;
    }
}

void GenotypeCounts::tabulate_factors(double level, double multiplier) {
    parallel_blocks(factors_.size(), block_length, threads_for(factors_.size(), threads),
                    [&](Block block) OUTCROSS_INLINE {
                        for (std::size_t k = block.begin; k < block.begin + block.size; ++k) {
                            // Genotypes above the level are absent, and must only stay finite.
                            const double relative =
                                std::min(0.0, multiplier * (fitness_[k] - level));
                            factors_[k] = fitness_[k] > lethal ? exp_nonpositive(relative) : 0.0;
                        }
                    });
    level_ = level;
}

void GenotypeCounts::sample() {
    parallel_blocks(next_.size(), block_length, threads_for(2 * next_.size(), threads),
                    [&](Block block) OUTCROSS_INLINE {
                        Stream stream(seed_, Purpose::selection, generation_, block.index);
                        for (double& count : std::span(&next_[block.begin], block.size)) {
                            const double mean = rules_.size * count;
                            if (mean > largest_inverted_mean) {
                                count = static_cast<double>(poisson(mean, stream));
                            } else {
                                // P(0) is at least 1 - mean, so most rare genotypes are found to
                                // be absent without computing an exponential.
                                const double uniform = stream.uniform();
                                count = uniform <= 1 - mean
                                            ? 0
                                            : static_cast<double>(poisson_quantile(mean, uniform));
                            }
                        }
                    });
    if (std::ranges::all_of(next_, [](double count) { return count == 0; })) {
        throw Extinction(generation_, "no individual left offspring");
    }
}

// The upper half of the genotypes has allele 1 at the highest locus. Adding it to the lower half
// gives the counts for a genome without that locus, and so on down.
std::vector<Count> GenotypeCounts::allele_counts() const {
    std::vector<Count> ones(static_cast<std::size_t>(std::countr_zero(counts_.size())));
    std::vector<double> folded = counts_;
    for (std::size_t locus = ones.size(); locus-- > 0;) {
        const std::size_t half = std::size_t{1} << locus;
        double total = 0;
        for (std::size_t k = 0; k < half; ++k) {
            total += folded[half + k];
            folded[k] += folded[half + k];
        }
        ones[locus] = static_cast<Count>(total);
    }
    return ones;
}

double GenotypeCounts::census() const {
    return std::accumulate(counts_.begin(), counts_.end(), 0.0);
}

double GenotypeCounts::mean_fitness() const {
    return spread_of(counts_.data(), fitness_.data(), counts_.size()).mean;
}

bool GenotypeCounts::is_monomorphic(std::size_t locus) const {
    if (locus >= static_cast<std::size_t>(std::countr_zero(counts_.size()))) {
        throw std::out_of_range("there is no such locus");
    }
    std::array<bool, 2> seen{};
    for (std::size_t genotype = 0; genotype < counts_.size() && !(seen[0] && seen[1]); ++genotype) {
        seen[(genotype >> locus) & 1] |= counts_[genotype] > 0;
    }
    return !(seen[0] && seen[1]);
}

bool GenotypeCounts::entropy_may_be_at_most(double limit) const {
    return entropy_is_at_most(limit, allele_counts(), static_cast<Count>(census()));
}

} // namespace outcross
