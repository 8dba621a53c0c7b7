#include "frequencies/breeding.hpp"

#include "model/spread.hpp"
#include "support/exponential.hpp"
#include "support/parallel.hpp"

#include <stdexcept>
#include <utility>

namespace outcross {
namespace {

// Selection multiplies by e^(F - level). The level is a multiple of this spacing, just above the
// fittest genotype present, so the factors seldom need computing again and do not underflow.
constexpr double level_spacing = 100;

void tabulate(std::span<const double> fitness, double level, double multiplier, int threads,
              std::vector<double>& factors) {
    factors.resize(fitness.size());
    parallel_blocks(fitness.size(), 1024, threads_for(fitness.size(), threads),
                    [&](Block block) OUTCROSS_INLINE {
                        for (std::size_t k = block.begin; k < block.begin + block.size; ++k) {
                            // Genotypes above the level are absent, and must only stay finite.
                            const double relative =
                                std::min(0.0, multiplier * (fitness[k] - level));
                            factors[k] = fitness[k] > lethal ? exp_nonpositive(relative) : 0.0;
                        }
                    });
}

} // namespace

FitnessTable::FitnessTable(std::vector<double> all) : values(std::move(all)) {
    if (values.empty()) {
        throw std::invalid_argument("there must be a fitness for each genotype");
    }
    highest = std::ranges::max(values);
    const auto is_near = [&](double value) {
        return value == lethal || highest - value < level_spacing;
    };
    if (std::ranges::all_of(values, is_near)) {
        tabulate(values, highest, 1, 1, factors);
    }
}

void FrequencyModel::require_genotypes(std::size_t genotypes) const {
    if (!fitness || fitness->values.size() != genotypes ||
        (feedback && feedback->dependence &&
         std::cmp_not_equal(feedback->dependence->loci(), std::countr_zero(genotypes))) ||
        (modified && modified->classes.size() != genotypes) ||
        (masks && masks->genotypes() != genotypes) ||
        (mutation && std::cmp_not_equal(mutation->size(), std::countr_zero(genotypes)))) {
        throw std::invalid_argument("the model does not fit the genome");
    }
}

const double* Breeding::own_factors(const FrequencyModel& model, std::span<const double> counts,
                                    const double* selected, int threads) {
    const std::span fitness(model.feedback ? selected : model.fitness->values.data(),
                            counts.size());
    const Spread spread = spread_of(counts.data(), fitness.data(), counts.size());
    const double level = std::ceil(spread.highest / level_spacing) * level_spacing;
    total_.level = level;
    if (model.feedback || model.fitness_deviation) {
        table_ = nullptr;
        total_.level = spread.highest;
        const double multiplier =
            model.fitness_deviation ? spread.multiplier_for(*model.fitness_deviation) : 1;
        tabulate(fitness, spread.highest, multiplier, threads, factors_);
    } else if (table_ != model.fitness || level_ != level) {
        tabulate(fitness, level, 1, threads, factors_);
        table_ = model.fitness;
        level_ = level;
    }
    return factors_.data();
}

bool Breeding::mate(const MaskChances& masks, std::span<double> frequencies, int threads) {
    if (!paused_) {
        mating_.begin(masks, frequencies);
    }
    paused_ = !mating_.continue_mating(frequencies, threads);
    return !paused_;
}

Breeding::Result Breeding::mix_modified(const FrequencyModel& model, std::span<double> frequencies,
                                        int threads) {
    if (!paused_) {
        modified_mating_.begin(*model.modified, frequencies);
    }
    paused_ = !modified_mating_.continue_mating(frequencies, threads);
    if (!paused_ && model.mutation) {
        mutate_by_level(*model.modified, *model.mutation, frequencies, threads);
    }
    return paused_ ? Result::paused : Result::done;
}

} // namespace outcross
