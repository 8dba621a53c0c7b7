// Exact Poisson draws, one at a time or for a whole block of clones.
#pragma once

#include "random/stream.hpp"
#include "support/exponential.hpp"

#include <algorithm>
#include <cmath>

namespace outcross {

// Means up to this are drawn by inversion, and larger ones by rejection.
constexpr double largest_inverted_mean = 16.0;

std::uint64_t poisson(double mean, Stream& stream);

// The smallest k whose cumulative probability reaches `uniform`.
std::uint64_t poisson_quantile(double mean, double uniform);

constexpr std::size_t poisson_block = 1024;

namespace detail {

constexpr std::int32_t undecided = -1;

// Inverts in single precision, knowing only the first 16 bits of the uniform. It answers only
// when the other bits and its own rounding (under 1e-5) cannot change the outcome, so finishing
// the undecided draws in double precision makes the whole exact.
template <int Steps> OUTCROSS_KERNEL std::int32_t screen(float mean, std::uint16_t bits) {
    constexpr float cell = 0x1p-16F;
    constexpr auto largest = static_cast<float>(largest_inverted_mean);
    float term = rough_exp(-mean);
    float excess = (static_cast<float>(bits) + 0.5F) * cell;
    float closest = 1.0F;
    std::int32_t count = 0;
#pragma GCC unroll 32
    for (int k = 1; k <= Steps; ++k) {
        excess -= term;
        count += excess > 0.0F ? 1 : 0;
        const float distance = std::fabs(excess);
        closest = distance < closest ? distance : closest;
        term *= mean * (1.0F / static_cast<float>(k));
    }
    const int decided = int{closest > 1.5F * cell} & int{count < Steps} & int{mean < largest};
    return decided != 0 ? count : undecided;
}

} // namespace detail

// out[i] ~ Poisson(scale * weights[i]) for up to `poisson_block` weights. Returns their sum.
template <class Out>
OUTCROSS_KERNEL std::uint64_t poisson_many(const double* __restrict weights, double scale,
                                           std::size_t size, Stream& stream, WideStream& wide,
                                           Out* __restrict out) {
    std::array<std::uint16_t, poisson_block> bits;
    std::array<std::int32_t, poisson_block> counts;
    std::array<float, poisson_block> means;
    wide.fill(bits, size);
    for (std::size_t i = 0; i < size; ++i) {
        const auto mean = static_cast<float>(scale * weights[i]);
        constexpr auto largest = static_cast<float>(largest_inverted_mean);
        // Powers of a tiny mean are subnormal and slow; the floor is within the screen's margin.
        means[i] = mean < largest ? (mean > 4e-6F ? mean : 4e-6F) : largest;
    }
    for (std::size_t i = 0; i < size; ++i) {
        counts[i] = detail::screen<6>(means[i], bits[i]);
    }
    std::uint32_t decided_total = 0;
    for (std::size_t i = 0; i < size; ++i) {
        const auto count = static_cast<std::uint32_t>(counts[i] > 0 ? counts[i] : 0);
        out[i] = count;
        decided_total += count;
    }

    // The few that are left move to the front for a longer screen.
    std::array<std::uint16_t, poisson_block> rows;
    std::size_t left = 0;
    for (std::size_t group = 0; group < size; group += 16) {
        if (group + 16 <= size) {
            std::int32_t any = 0;
#pragma GCC unroll 1
            for (std::size_t i = 0; i < 16; ++i) {
                any |= counts[group + i];
            }
            if (any >= 0) {
                continue;
            }
        }
        for (std::size_t i = group; i < std::min(group + 16, size); ++i) {
            rows[left] = static_cast<std::uint16_t>(i);
            left += counts[i] < 0 ? 1U : 0U;
        }
    }
    for (std::size_t k = 0; k < left; ++k) {
        means[k] = means[rows[k]];
        bits[k] = bits[rows[k]];
    }
    for (std::size_t k = 0; k < left; ++k) {
        // Means under 1 seldom get here, and their high powers would be subnormal.
        const std::int32_t count = detail::screen<32>(means[k] > 1.0F ? means[k] : 1.0F, bits[k]);
        counts[k] = means[k] > 1.0F ? count : detail::undecided;
    }
    std::uint64_t total = decided_total;
    for (std::size_t k = 0; k < left; ++k) {
        const double mean = scale * weights[rows[k]];
        auto count = static_cast<std::uint64_t>(counts[k]);
        if (counts[k] < 0) {
            count = mean > largest_inverted_mean
                        ? poisson(mean, stream)
                        : poisson_quantile(mean, (bits[k] + stream.uniform()) * 0x1p-16);
        }
        out[rows[k]] = static_cast<Out>(count);
        total += count;
    }
    return total;
}

} // namespace outcross
