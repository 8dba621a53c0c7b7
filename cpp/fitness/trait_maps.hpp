// The built-in maps from traits to log fitness. Each is a sum with one term for each trait z.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace outcross {

struct TraitMap {
    enum class Kind : std::uint8_t {
        stabilising, // -(z - optimum)² / (2 variance)
        truncation,  // 0 from the threshold on, and lethal below it
        saturating,  // limit × tanh(z / limit)
    };

    Kind kind;
    std::vector<std::vector<double>> parameters; // Of each trait, in the order of the formula
    double factor;                               // It multiplies the sum.

    // The values come trait by trait. Throws std::domain_error if a result is no log fitness.
    void operator()(const double* values, std::span<double> fitness, int threads) const;
};

} // namespace outcross
