#include "random/poisson.hpp"

#include <numbers>

namespace outcross {
namespace {

// k ln(k / mean) + mean - k, whose terms cancel almost wholly when the mean is huge.
double deviance(double k, double mean) {
    const double ratio = (k - mean) / (k + mean);
    if (std::fabs(ratio) > 0.01) {
        return k * std::log(k / mean) + mean - k;
    }
    const double square = ratio * ratio;
    const double series = square * (1.0 / 3 + square * (1.0 / 5 + square * (1.0 / 7 + square / 9)));
    return (k - mean) * ratio + 2 * k * ratio * series;
}

} // namespace

double poisson_probability(double k, double mean) {
    if (k < 16) {
        double term = std::exp(-mean);
        for (int factor = 1; factor <= static_cast<int>(k); ++factor) {
            term *= mean / factor;
        }
        return term;
    }
    const double s = 1 / (k * k);
    const double stirling =
        (1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s * (1.0 / 1680 - s * (1.0 / 1188))))) / k;
    return std::exp(-deviance(k, mean) - stirling) / std::sqrt(2 * std::numbers::pi * k);
}

std::uint64_t poisson_quantile(double mean, double uniform) {
    double term = std::exp(-mean);
    double cumulative = term;
    std::uint64_t k = 0;
    while (cumulative < uniform) {
        term *= mean / static_cast<double>(++k);
        if (cumulative + term == cumulative) { // Rounding has left the sum just short of one.
            return mean > 0 ? k : 0;
        }
        cumulative += term;
    }
    return k;
}

std::uint64_t poisson(double mean, Stream& stream) {
    return mean > largest_inverted_mean
               ? static_cast<std::uint64_t>(poisson_by_rejection(mean, stream))
               : poisson_quantile(mean, stream.uniform());
}

} // namespace outcross
