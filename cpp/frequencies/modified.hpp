// Mating and mutation of genotype frequencies, where modifiers or mating types make rates differ.
#pragma once

#include "frequencies/mixing.hpp"
#include "model/modifiers.hpp"

#include <memory>

namespace outcross {

struct ModifiedRates {
    // `by_levels` has the masks of one mating for each pair of crossover levels, row by row. It is
    // empty if no mating can make a new genotype.
    ModifiedRates(std::size_t loci, Modifiers given,
                  std::vector<std::shared_ptr<const MaskChances>> by_levels,
                  std::vector<double> factors);

    Modifiers modifiers;
    std::vector<RateClass> classes; // Of each genotype
    std::size_t crossover_levels;
    std::vector<std::shared_ptr<const MaskChances>> masks;
    std::vector<double> mutation_factors; // By level
};

// The mating pool falls into groups by crossover level and mating type, and each ordered pair of
// groups that can mate is crossed by itself.
class ModifiedMating {
  public:
    // As for `RandomMating`, except that the frequencies hold the offspring so far between the
    // calls.
    void begin(const ModifiedRates& rates, std::span<double> frequencies);
    bool continue_mating(std::span<double> frequencies, int threads);

  private:
    struct Group {
        Level level;
        std::size_t type;
    };

    void take_group(Group group, std::vector<double>& members) const;

    const ModifiedRates* rates_ = nullptr;
    std::vector<double> pool_; // The gametes of each mating type add up to 1.
    double weight_ = 0;        // Of each ordered pair's offspring among all offspring
    std::vector<std::array<Group, 2>> waiting_;
    bool is_crossing_ = false; // The last of those pairs
    std::array<std::vector<double>, 2> parents_;
    std::vector<double> crossed_;
    RandomMating mating_;
};

void mutate_by_level(const ModifiedRates& rates, const MutationRates& plain,
                     std::span<double> frequencies, int threads);

} // namespace outcross
