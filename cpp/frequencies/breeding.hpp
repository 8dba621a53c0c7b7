// From one deme's genotype counts to the genotype frequencies among its offspring.
#pragma once

#include "frequencies/modified.hpp"
#include "model/feedback_rule.hpp"
#include "model/regulation.hpp"

#include <memory>
#include <optional>

namespace outcross {

// The log fitness of each of the 2^L genotypes.
struct FitnessTable {
    explicit FitnessTable(std::vector<double> all);

    std::vector<double> values;
    double highest = 0;
    // e^(F - the highest F). It is empty if the values lie so far apart that this could underflow.
    std::vector<double> factors;
};

// The rules by which one deme evolves.
struct FrequencyModel {
    double size = 0;
    std::shared_ptr<const FitnessTable> fitness;
    std::shared_ptr<const MaskChances> masks;      // Null if nothing recombines
    std::shared_ptr<const MutationRates> mutation; // Null if no allele can mutate
    std::optional<double> fitness_deviation;
    Regulation regulation{};
    std::shared_ptr<const FeedbackRule> feedback{};  // Null if there is none
    std::shared_ptr<const ModifiedRates> modified{}; // If there are any, `masks` is not used.

    void require_genotypes(std::size_t genotypes) const;
};

// The working memory for breeding one deme at a time.
class Breeding {
  public:
    enum class Result : std::uint8_t { done, paused, none_viable };

    // Selects, mates and mutates, for some milliseconds at most. After a pause it must be called
    // again with the same arguments, or else told to `abandon` the work. If the model has feedback,
    // `selected` is each genotype's fitness with it.
    Result breed(const FrequencyModel& model, std::span<const double> counts,
                 const double* selected, std::span<double> frequencies, int threads) {
        if (!paused_ && !select(model, counts, selected, frequencies, threads)) {
            return Result::none_viable;
        }
        if (model.modified) {
            return mix_modified(model, frequencies, threads);
        }
        if (model.masks && !mate(*model.masks, frequencies, threads)) {
            return Result::paused;
        }
        if (model.mutation) {
            mutate_frequencies(*model.mutation, frequencies, threads);
        }
        return Result::done;
    }

    void abandon() { paused_ = false; }

    TotalFitness total() const { return total_; } // Of the latest parents

  private:
    bool select(const FrequencyModel& model, std::span<const double> counts, const double* selected,
                std::span<double> frequencies, int threads) {
        const double* factors = model.fitness->factors.data();
        total_.level = model.fitness->highest;
        if (model.feedback || model.fitness_deviation || model.fitness->factors.empty()) {
            factors = own_factors(model, counts, selected, threads);
        }
        double total = 0;
        for (std::size_t genotype = 0; genotype < counts.size(); ++genotype) {
            frequencies[genotype] = counts[genotype] * factors[genotype];
            total += frequencies[genotype];
        }
        total_.sum = total;
        if (total == 0) {
            return false;
        }
        const double inverse = 1 / total;
        for (double& frequency : frequencies) {
            frequency *= inverse;
        }
        return true;
    }

    const double* own_factors(const FrequencyModel& model, std::span<const double> counts,
                              const double* selected, int threads);
    bool mate(const MaskChances& masks, std::span<double> frequencies, int threads);
    Result mix_modified(const FrequencyModel& model, std::span<double> frequencies, int threads);

    RandomMating mating_;
    ModifiedMating modified_mating_;
    bool paused_ = false;
    TotalFitness total_;
    std::vector<double> factors_; // e^(F - level_) for the table, if there is one
    std::shared_ptr<const FitnessTable> table_;
    double level_ = 0;
};

} // namespace outcross
