// Exact binomial draws, for any number of trials.
#pragma once

#include "random/stream.hpp"

#include <cmath>

namespace outcross {

// Failures before the first success, as a double because it can be huge. It takes ln(1 - chance).
OUTCROSS_KERNEL double geometric(double log_of_failure, Stream& stream) {
    return std::floor(std::log(stream.uniform()) / log_of_failure);
}

std::uint64_t binomial(std::uint64_t trials, double chance, Stream& stream);

} // namespace outcross
