// Poisson draws with a large mean, by transformed rejection with the constants of Hörmann (1993).
#pragma once

#include "random/stream.hpp"
#include "support/exponential.hpp"

#include <cmath>
#include <numbers>

namespace outcross {

double poisson_probability(double k, double mean);

// Whether height / hat < P(k). It is +1 or -1, or 0 if that is too close to tell from a rough P(k).
// The series for the deviance and Stirling's are cut short, which is good to 3e-4 where it answers.
OUTCROSS_KERNEL int roughly_below_probability(double k, double mean, double height, double hat) {
    const double ratio = (k - mean) / (k + mean);
    const double square = ratio * ratio;
    const double series = square * (1.0 / 3 + square * (0.2 + square * (1.0 / 7 + square * 0.111)));
    const double exponent = (k - mean) * ratio + 2 * k * ratio * series + 1 / (12 * k);
    if (square > 0.12 || exponent > 20) {
        return 0;
    }
    // Both sides are squared, which spares a root.
    const double left = height * height * (2 * std::numbers::pi) * k;
    const double right = hat * hat * rough_exp(static_cast<float>(-2 * exponent));
    return int{left < 0.998 * right} - int{left > 1.002 * right};
}

// For means over 16. The result is a whole number.
OUTCROSS_KERNEL double poisson_by_rejection(double mean, Stream& stream) {
    const double b = 0.931 + 2.53 * std::sqrt(mean);
    const double a = -0.059 + 0.02483 * b;
    const double squeeze = 0.9277 - 3.6224 / (b - 2);
    // The whole part is added last, or a huge mean would round the candidate's fraction away.
    const auto whole = static_cast<double>(static_cast<std::int64_t>(mean));
    const double fraction = mean - whole + 0.43;
    while (true) {
        const double u = stream.uniform() - 0.5;
        const double v = stream.uniform();
        const double edge = 0.5 - std::fabs(u);
        const double k = whole + std::floor((2 * a / edge + b) * u + fraction);
        if ((int{edge >= 0.07} & int{v <= squeeze}) != 0) [[likely]] {
            return k;
        }
        if ((edge < 0.013 && v > edge) || k < 0) {
            continue;
        }
        const double height = v * (1.1239 + 1.1328 / (b - 3.4));
        const double hat = a / (edge * edge) + b;
        const int below = roughly_below_probability(k, mean, height, hat);
        if (below > 0 || (below == 0 && height < poisson_probability(k, mean) * hat)) {
            return k;
        }
    }
}

} // namespace outcross
