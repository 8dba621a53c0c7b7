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

double probability(double k, double mean) {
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

// Transformed rejection with squeeze, with the constants of Hörmann (1993); for means over 10.
std::uint64_t by_rejection(double mean, Stream& stream) {
    const double b = 0.931 + 2.53 * std::sqrt(mean);
    const double a = -0.059 + 0.02483 * b;
    const double squeeze = 0.9277 - 3.6224 / (b - 2);
    // The whole part is added last, or a huge mean would round the candidate's fraction away.
    const auto whole = static_cast<std::int64_t>(mean);
    const double fraction = mean - static_cast<double>(whole) + 0.43;
    while (true) {
        const double u = stream.uniform() - 0.5;
        const double v = stream.uniform();
        const double edge = 0.5 - std::fabs(u);
        if (edge < 0.013 && v > edge) {
            continue;
        }
        const double k = static_cast<double>(whole) + std::floor((2 * a / edge + b) * u + fraction);
        if ((edge >= 0.07 && v <= squeeze) ||
            (k >= 0 &&
             v * (1.1239 + 1.1328 / (b - 3.4)) < probability(k, mean) * (a / (edge * edge) + b))) {
            return static_cast<std::uint64_t>(k);
        }
    }
}

} // namespace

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
    return mean > largest_inverted_mean ? by_rejection(mean, stream)
                                        : poisson_quantile(mean, stream.uniform());
}

} // namespace outcross
