#include "frequencies/modified.hpp"

#include "support/scratch.hpp"

#include <cmath>

namespace outcross {

ModifiedRates::ModifiedRates(std::size_t loci, Modifiers given,
                             std::vector<std::shared_ptr<const MaskChances>> by_levels,
                             std::vector<double> factors)
    : modifiers(std::move(given)), classes(std::size_t{1} << loci),
      crossover_levels(static_cast<std::size_t>(std::sqrt(by_levels.size()))),
      masks(std::move(by_levels)), mutation_factors(std::move(factors)) {
    modifiers.require_fit(loci, crossover_levels, mutation_factors.size());
    if (std::ranges::any_of(
            masks, [&](const auto& own) { return !own || own->genotypes() != classes.size(); })) {
        throw std::invalid_argument("the masks do not fit the genome");
    }
    for (Word genotype = 0; genotype < classes.size(); ++genotype) {
        classes[genotype] =
            modifiers.class_of([&](Index locus) { return allele(&genotype, locus); });
    }
}

void ModifiedMating::begin(const ModifiedRates& rates, std::span<double> frequencies) {
    const Modifiers& modifiers = rates.modifiers;
    rates_ = &rates;
    waiting_.clear();
    is_crossing_ = false;
    pool_.resize(frequencies.size());
    std::array<double, 2> shares{};
    Scratch<char> is_present; // By level and type
    is_present->resize(2 * modifiers.classes());
    for (std::size_t k = 0; k < frequencies.size(); ++k) {
        const RateClass own = rates.classes[k];
        pool_[k] = frequencies[k] * modifiers.outcrossing_rates[own];
        shares[modifiers.type_of(own)] += pool_[k];
        if (pool_[k] > 0) {
            (*is_present)[2 * std::size_t{modifiers.crossover_levels[own]} +
                          modifiers.type_of(own)] = 1;
        }
    }
    const std::size_t types = modifiers.has_mating_types ? 2 : 1;
    if (std::min(shares[0], shares[types - 1]) < least_share_of_a_type) {
        return;
    }
    weight_ = (shares[0] + shares[1]) / static_cast<double>(types);
    for (std::size_t k = 0; k < frequencies.size(); ++k) {
        pool_[k] /= shares[modifiers.type_of(rates.classes[k])];
        frequencies[k] *= 1 - modifiers.outcrossing_rates[rates.classes[k]];
        frequencies[k] += rates.masks.empty() ? weight_ * pool_[k] : 0;
    }
    const auto group = [](std::size_t k) { return Group{static_cast<Level>(k / 2), k % 2}; };
    for (std::size_t one = 0; one < 2 * rates.crossover_levels; ++one) {
        for (std::size_t other = 0; other < 2 * rates.crossover_levels; ++other) {
            const bool may_mate = types == 1 || one % 2 != other % 2;
            if (may_mate && (*is_present)[one] != 0 && (*is_present)[other] != 0) {
                waiting_.push_back({group(one), group(other)});
            }
        }
    }
}

void ModifiedMating::take_group(Group group, std::vector<double>& members) const {
    const Modifiers& modifiers = rates_->modifiers;
    members.resize(pool_.size());
    for (std::size_t k = 0; k < pool_.size(); ++k) {
        const RateClass own = rates_->classes[k];
        const bool is_member =
            modifiers.crossover_levels[own] == group.level && modifiers.type_of(own) == group.type;
        members[k] = is_member ? pool_[k] : 0;
    }
}

bool ModifiedMating::continue_mating(std::span<double> frequencies, int threads) {
    crossed_.resize(frequencies.size());
    while (!waiting_.empty()) {
        if (!is_crossing_) {
            const auto [mother, father] = waiting_.back();
            take_group(mother, parents_[0]);
            take_group(father, parents_[1]);
            const auto& masks =
                rates_->masks[mother.level * rates_->crossover_levels + father.level];
            mating_.begin(*masks, parents_[0], parents_[1]);
        }
        is_crossing_ = !mating_.continue_mating(crossed_, threads);
        if (!is_crossing_) {
            for (std::size_t k = 0; k < frequencies.size(); ++k) {
                frequencies[k] += weight_ * crossed_[k];
            }
            waiting_.pop_back();
        }
        if (frequencies.size() >= few_genotypes) {
            break;
        }
    }
    return waiting_.empty();
}

void mutate_by_level(const ModifiedRates& rates, const MutationRates& plain,
                     std::span<double> frequencies, int threads) {
    Scratch<double> before;
    Scratch<double> part;
    Scratch<std::array<double, 2>> own;
    before->assign(frequencies.begin(), frequencies.end());
    part->resize(frequencies.size());
    std::ranges::fill(frequencies, 0.0);
    for (std::size_t level = 0; level < rates.mutation_factors.size(); ++level) {
        for (std::size_t k = 0; k < frequencies.size(); ++k) {
            const bool is_member = rates.modifiers.mutation_levels[rates.classes[k]] == level;
            (*part)[k] = is_member ? (*before)[k] : 0;
        }
        own->clear();
        const double factor = rates.mutation_factors[level];
        for (const auto& [forward, back] : plain) {
            own->push_back({factor * forward, factor * back});
        }
        mutate_frequencies(*own, *part, threads);
        std::ranges::transform(frequencies, *part, frequencies.begin(), std::plus{});
    }
}

} // namespace outcross
