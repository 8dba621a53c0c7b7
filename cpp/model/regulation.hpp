// What decides the number of a deme's offspring. Both engines use this.
#pragma once

#include "support/errors.hpp"

#include <algorithm>
#include <cmath>

namespace outcross {

// Σ e^F over a deme's individuals, as sum × e^level, so that neither part can overflow.
struct TotalFitness {
    double sum = 0;
    double level = 0;
};

struct Regulation {
    enum class Kind : std::uint8_t { poisson_size, exact_size, beverton_holt, ricker, ceiling };

    Kind kind = Kind::poisson_size;
    double growth_factor = 1; // R, of a sparse population with F = 0

    bool is_exact() const { return kind == Kind::exact_size; }

    // If so, the deme's size is its carrying capacity, and migration runs forwards.
    bool has_absolute_fitness() const { return kind >= Kind::beverton_holt; }

    // Of all individuals together, with absolute fitness.
    double expected_offspring(double capacity, double census, TotalFitness total) const {
        if (capacity == 0 || total.sum == 0) {
            return 0;
        }
        const double crowding = census / capacity;
        if (kind == Kind::ricker) {
            return total.sum * std::exp(total.level + (1 - crowding) * std::log(growth_factor));
        }
        const double unchecked = growth_factor * total.sum * std::exp(total.level);
        return kind == Kind::ceiling ? std::min(unchecked, capacity)
                                     : unchecked / (1 + (growth_factor - 1) * crowding);
    }
};

// Counts must stay exact in double precision. The limit leaves room to swing around a size of
// 10^15.
inline void require_countable(double offspring, std::uint64_t generation) {
    if (offspring > 1.5e15) {
        throw Explosion(generation, offspring);
    }
}

} // namespace outcross
