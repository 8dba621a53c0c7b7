// The mean and spread of fitness among the viable individuals.
#pragma once

#include "support/genotypes.hpp"

#include <cmath>

namespace outcross {

struct Spread {
    double highest = lethal;
    double viable = 0;
    double mean = 0;
    double deviation = 0;

    // What F must be multiplied by to have the wanted deviation. It is never zero, so that a lethal
    // genotype stays lethal.
    double multiplier_for(double wanted) const {
        return deviation > 0 ? std::clamp(wanted / deviation, 1e-300, 1e300) : 1.0;
    }
};

// Sums are taken from the highest value, so that equal values give a deviation of exactly zero.
Spread spread_of(const auto* counts, const double* fitness, std::size_t size) {
    Spread result;
    const auto each = [&](const auto& visit) {
        for (std::size_t row = 0; row < size; ++row) {
            if (counts[row] > 0 && fitness[row] > lethal) {
                visit(static_cast<double>(counts[row]), fitness[row]);
            }
        }
    };
    each([&](double, double value) { result.highest = std::max(result.highest, value); });
    double& viable = result.viable;
    double below = 0;
    each([&](double count, double value) {
        viable += count;
        below += count * (result.highest - value);
    });
    result.mean = result.highest - below / viable;
    double squares = 0;
    each([&](double count, double value) {
        squares += count * (value - result.mean) * (value - result.mean);
    });
    result.deviation = std::sqrt(squares / viable);
    return result;
}

} // namespace outcross
