// Sums whose rounding is the same on every vector path.
#pragma once

#include "support/simd.hpp"

#include <algorithm>

namespace outcross {

// Folds in sixteen lanes, so that the order is fixed and yet the work vectorises.
OUTCROSS_KERNEL double fold(const double* values, std::size_t size, double start,
                            const auto& combine) {
    using Quad = double __attribute__((vector_size(32)));
    if (size < 16) { // The same sum as below, where the lanes would add nothing.
        double result = start;
        for (std::size_t k = 0; k < size; ++k) {
            combine(result, values[k]);
        }
        return result;
    }
    Quad lanes[4]; // NOLINT(modernize-avoid-c-arrays): std::array drops vector attributes
    std::fill_n(lanes, 4, Quad{} + start);
    std::size_t done = 0;
    for (; done + 16 <= size; done += 16) {
        for (std::size_t part = 0; part < 4; ++part) {
            Quad quad;
            __builtin_memcpy(&quad, values + done + 4 * part, sizeof quad);
            combine(lanes[part], quad);
        }
    }
    for (std::size_t part = 1; part < 4; ++part) {
        combine(lanes[0], lanes[part]);
    }
    double result = start;
    for (std::size_t lane = 0; lane < 4; ++lane) {
        const double value = lanes[0][lane];
        combine(result, value);
    }
    for (; done < size; ++done) {
        combine(result, values[done]);
    }
    return result;
}

OUTCROSS_KERNEL double ordered_sum(const double* values, std::size_t size) {
    return fold(values, size, 0,
                [](auto& sum, const auto& value) OUTCROSS_INLINE { sum += value; });
}

} // namespace outcross
