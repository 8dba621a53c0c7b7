// Crossovers, or the starts of tracts, at rates that depend on the two parents. A mating has the
// mean of their rates, so each parent adds a Poisson process at half of its own.
#pragma once

#include "population/modifiers.hpp"
#include "random/events.hpp"

namespace outcross {

class ModifiedCrossovers {
  public:
    // Modifier k multiplies the rate by factors[k], at the sites whose entry in `covered` has bit
    // k. A parent's level has bit k if it carries that modifier.
    ModifiedCrossovers(const Events& plain, std::span<const Level> covered,
                       std::span<const double> factors);

    std::size_t levels() const { return halves_.size(); }

    // That of the matings which are likeliest to have an event.
    double highest_chance_of_any() const { return highest_chance_; }

    double factor(std::size_t site, Level level) const { return products_[covered_[site] & level]; }
    double highest_factor() const { return std::ranges::max(products_); }

    // The events of one mating. If `is_screened`, all but a share `highest_chance_of_any` of the
    // matings have been counted as copies already, since they surely have no event.
    std::uint64_t count(Level mother, Level father, bool is_screened, Stream& stream) const;

    Index site(Level mother, Level father, Stream& stream) const;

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
    std::vector<Events> halves_;                  // By level; they give counts, and no sites
    std::vector<std::vector<double>> cumulative_; // By level, the means of the regions
    double highest_chance_ = 0;
};

} // namespace outcross
