// Loci whose alleles change their carrier's rates, or give it its mating type. Both engines use
// these.
#pragma once

#include "support/genotypes.hpp"

#include <algorithm>
#include <stdexcept>
#include <vector>

namespace outcross {

// An individual's alleles at these loci, as the bits of a number.
using RateClass = std::uint16_t;

// A level is a number for one combination of the alleles that change crossovers, or mutation.
using Level = std::uint8_t;

struct Modifiers {
    std::vector<Index> loci;
    bool has_mating_types = false; // If so, the last of the loci gives the type.

    // By class
    std::vector<double> outcrossing_rates;
    std::vector<Level> crossover_levels;
    std::vector<Level> mutation_levels;

    std::size_t classes() const { return std::size_t{1} << loci.size(); }

    // Without mating types, everybody counts as type 0.
    std::size_t type_of(std::size_t rate_class) const {
        return has_mating_types ? rate_class >> (loci.size() - 1) : 0;
    }

    RateClass class_of(const auto& allele_at) const {
        unsigned result = 0;
        for (std::size_t k = 0; k < loci.size(); ++k) {
            result |= (allele_at(loci[k]) ? 1U : 0U) << k;
        }
        return static_cast<RateClass>(result);
    }

    // A number of levels is 0 if there is no such process at all.
    void require_fit(std::size_t num_loci, std::size_t of_crossovers,
                     std::size_t of_mutation) const {
        const auto fits = [&](const std::vector<Level>& levels, std::size_t count) {
            return levels.size() == classes() && (count == 0 || std::ranges::max(levels) < count);
        };
        if (loci.empty() || loci.size() > 9 || std::ranges::max(loci) >= num_loci ||
            outcrossing_rates.size() != classes() || !fits(crossover_levels, of_crossovers) ||
            !fits(mutation_levels, of_mutation)) {
            throw std::invalid_argument("the modifiers do not fit the model");
        }
    }
};

// A mating type whose gametes are fewer than this share of all counts as absent. Dividing by a
// smaller one could overflow.
constexpr double least_share_of_a_type = 1e-280;

} // namespace outcross
