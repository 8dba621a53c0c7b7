// A quick test of whether a stop rule on the allele entropy might be met. While it cannot be, the
// engine goes on without counting every clone or returning to Python. The rule itself, in Python,
// makes the final decision.
#include "counting/allele_counts.hpp"

#include <cmath>
#include <numbers>

namespace outcross {
namespace {

constexpr double slack = 1 + 1e-9; // More than any rounding

// A locus's entropy is at least 4 ln 2 ν (1 - ν). That is least if all the uncounted individuals
// carry the allele that is commoner among the counted.
double least_entropy(const AlleleCounts& counts, Count census) {
    double sum = 0;
    for (const Count ones : counts.ones) {
        const Count minor = std::min(ones, counts.individuals - ones);
        sum += static_cast<double>(minor) * static_cast<double>(census - minor);
    }
    const auto total = static_cast<double>(census);
    return 4 * std::numbers::ln2 * sum / (total * total);
}

} // namespace

bool entropy_is_at_most(double limit, std::span<const Count> counts, Count census) {
    double sum = 0;
    for (const Count ones : counts) {
        const double frequency = static_cast<double>(ones) / static_cast<double>(census);
        if (frequency > 0 && frequency < 1) {
            sum -= frequency * std::log(frequency) + (1 - frequency) * std::log1p(-frequency);
        }
    }
    return sum <= limit * slack;
}

bool entropy_may_be_at_most(double limit, const Clones& clones, Count census, AlleleCounts& counts,
                            int threads) {
    const std::size_t stage = std::max<std::size_t>(2048, clones.size / 512 * 64);
    while (least_entropy(counts, census) <= limit * slack) {
        if (counts.rows == clones.size) {
            return entropy_is_at_most(limit, counts.ones, census);
        }
        counts.extend(clones, std::min(counts.rows + stage, clones.size), threads);
    }
    return false;
}

} // namespace outcross
