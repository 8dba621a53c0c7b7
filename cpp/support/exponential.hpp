// Exponentials that vectorise and round alike on every path, unlike the C library's.
#pragma once

#include "support/simd.hpp"

#include <bit>
#include <cmath>
#include <cstdint>

namespace outcross {

// e^x = scale × e^remainder, with a power of two and |remainder| ≤ ln(2)/2.
struct Reduced {
    double scale;
    double remainder;
};

// For x ≤ 0. The scale is zero where e^x would be subnormal.
OUTCROSS_KERNEL Reduced reduce_exponent(double x) {
    constexpr double lowest = -708.0;
    constexpr double rounder = 0x1.8p52; // Adding it leaves the nearest integer in the low bits.
    const double shifted = x * 0x1.71547652b82fep0 + rounder;
    const double power = shifted - rounder;
    const double remainder = (x - power * 0x1.62e42feep-1) - power * 0x1.a39ef35793c76p-33;
    const auto scale = std::bit_cast<double>((std::bit_cast<std::uint64_t>(shifted) + 1023) << 52);
    return {x >= lowest ? scale : 0.0, x >= lowest ? remainder : 0.0};
}

// e^r - 1, by Taylor's series to r^13, grouped to keep dependency chains short.
OUTCROSS_KERNEL double expm1_remainder(double r) {
    const double r2 = r * r;
    const double r4 = r2 * r2;
    const double low = (1.0 / 2 + r * (1.0 / 6)) + r2 * (1.0 / 24 + r * (1.0 / 120));
    const double middle = (1.0 / 720 + r * (1.0 / 5040)) + r2 * (1.0 / 40320 + r * (1.0 / 362880));
    const double high =
        (1.0 / 3628800 + r * (1.0 / 39916800)) + r2 * (1.0 / 479001600 + r * (1.0 / 6227020800));
    return r + r2 * (low + r4 * (middle + r4 * high));
}

OUTCROSS_KERNEL double exp_remainder(double r) { return 1.0 + expm1_remainder(r); }

// e^x for x ≤ 0, to a relative 4e-16.
OUTCROSS_KERNEL double exp_nonpositive(double x) {
    const Reduced reduced = reduce_exponent(x);
    return reduced.scale * exp_remainder(reduced.remainder);
}

// tanh x = -m / (2 + m) for x ≥ 0, where m = e^(-2x) - 1. It is good to a relative 5e-16.
OUTCROSS_KERNEL double portable_tanh(double x) {
    const Reduced reduced = reduce_exponent(-2 * std::abs(x));
    const double m = (reduced.scale - 1) + reduced.scale * expm1_remainder(reduced.remainder);
    return std::copysign(m / (2 + m), x);
}

// e^x for -80 ≤ x ≤ 0 to a relative 5e-7.
OUTCROSS_KERNEL float rough_exp(float x) {
    constexpr float rounder = 0x1.8p23F;
    const float shifted = x * 1.44269504F + rounder;
    const float power = shifted - rounder;
    const float r = (x - power * 0.693359375F) + power * 2.12194440e-4F;
    const float r2 = r * r;
    const float high = (1.0F / 24 + r * (1.0F / 120)) + r2 * (1.0F / 720);
    const float series = (1.0F + r) + r2 * ((0.5F + r * (1.0F / 6)) + r2 * high);
    return series * std::bit_cast<float>((std::bit_cast<std::uint32_t>(shifted) + 127) << 23);
}

} // namespace outcross
