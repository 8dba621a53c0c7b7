// Whether a stop rule on the allele entropy might be met. While it cannot be, an engine goes on
// without returning to Python. The rule itself, in Python, makes the final decision.
#pragma once

#include "support/genotypes.hpp"

#include <cmath>
#include <span>

namespace outcross {

constexpr double entropy_slack = 1 + 1e-9; // More than any rounding

// Where rounding could decide, the answer is true.
inline bool entropy_is_at_most(double limit, std::span<const Count> counts, Count gene_copies) {
    double sum = 0;
    for (const Count ones : counts) {
        const double frequency = static_cast<double>(ones) / static_cast<double>(gene_copies);
        if (frequency > 0 && frequency < 1) {
            sum -= frequency * std::log(frequency) + (1 - frequency) * std::log1p(-frequency);
        }
    }
    return sum <= limit * entropy_slack;
}

} // namespace outcross
