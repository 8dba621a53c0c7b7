// Crossovers, or the starts of tracts, at rates that depend on the two parents. A meiosis has the
// mean of their rates.
#pragma once

#include "model/modifiers.hpp"
#include "random/events.hpp"

namespace outcross {

class ModifiedCrossovers {
  public:
    // Modifier k multiplies the rate by factors[k], at the sites whose entry in `covered` has bit
    // k. A parent's level has bit k if it carries that modifier.
    ModifiedCrossovers(const Events& plain, std::span<const Level> covered,
                       std::span<const double> factors);

    std::size_t levels() const { return products_.size(); }

    // That of the meioses which are likeliest to have an event.
    double highest_chance_of_any() const { return highest_chance_; }

    double factor(std::size_t site, Level level) const { return products_[covered_[site] & level]; }
    double highest_factor() const { return std::ranges::max(products_); }

    // The events of one meiosis. If `is_screened`, all but a share `highest_chance_of_any` of the
    // meioses have been set aside already, since they surely have no event.
    OUTCROSS_KERNEL std::uint64_t count(Level mother, Level father, bool is_screened,
                                        Stream& stream) const {
        const std::size_t higher = std::max(mother, father);
        const Events& both = totals_[higher * (higher + 1) / 2 + std::min(mother, father)];
        return both.count_among(is_screened ? highest_chance_ : 1, stream);
    }

    OUTCROSS_KERNEL Index site(Level mother, Level father, Stream& stream) const {
        std::size_t chosen = 0;
        if (const std::size_t last = regions_.size() - 1; last > 0) {
            const double* hers = cumulative_[mother].data();
            const double* his = cumulative_[father].data();
            const double target = stream.uniform() * (hers[last] + his[last]);
            for (std::size_t k = 0; k < last; ++k) {
                chosen += hers[k] + his[k] < target ? 1U : 0U;
            }
        }
        return regions_[chosen].sites[regions_[chosen].events.site(stream)];
    }

  private:
    // The sites that the same modifiers cover.
    struct Region {
        Level covered;
        std::vector<Index> sites;
        Events events;
    };

    std::vector<Level> covered_;
    std::vector<double> products_; // Of each set of factors
    std::vector<Region> regions_;
    std::vector<Events> totals_; // For each pair of levels; they give counts, and no sites
    std::vector<std::vector<double>> cumulative_; // By level, the means of the regions
    double highest_chance_ = 0;
};

} // namespace outcross
