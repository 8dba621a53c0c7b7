// Exact Poisson draws, one at a time or for a whole block of clones.
#pragma once

#include "random/rejection.hpp"
#include "support/bytes.hpp"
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

// The screens invert in single precision, knowing only the first 16 bits of the uniform. They
// answer only when the other bits and their own rounding (under 2.5e-5) cannot change the
// outcome, so finishing the undecided draws in double precision makes the whole exact.
namespace screen {

constexpr std::int32_t undecided = -1;
constexpr float largest_mean = 48.0F;
constexpr float cell = 0x1p-16F;
constexpr float margin = 2.5F * cell;
constexpr std::size_t group = 32;

OUTCROSS_KERNEL float middle(std::uint16_t bits) {
    return (static_cast<float>(bits) + 0.5F) * cell;
}

// Powers of a tiny mean are subnormal and slow; the floor is within the screen's margin.
OUTCROSS_KERNEL float bounded(double exact) {
    const auto mean = static_cast<float>(exact);
    return mean < largest_mean ? (mean > 4e-6F ? mean : 4e-6F) : largest_mean;
}

// For a draw that the screens have left undecided.
OUTCROSS_KERNEL std::uint64_t finish(double mean, std::uint16_t bits, Stream& stream) {
    return bounded(mean) >= largest_mean
               ? static_cast<std::uint64_t>(poisson_by_rejection(mean, stream))
               : poisson_quantile(mean, (bits + stream.uniform()) * 0x1p-16);
}

// Takes P(k - 1), which is `term`, off what is left of the uniform.
OUTCROSS_KERNEL void step(float factor, float& term, float& excess, float& closest,
                          std::int32_t& count) {
    excess -= term;
    count += excess > 0.0F ? 1 : 0;
    const float distance = std::fabs(excess);
    closest = distance < closest ? distance : closest;
    term *= factor;
}

// Decides counts below six, given P(0) as `term`. What is left of the uniform only falls, so three
// looks find where it turns negative, and include the values on either side.
OUTCROSS_KERNEL std::int32_t brief(float mean, float term, std::uint16_t bits) {
    std::array<float, 6> left;
    float excess = middle(bits);
#pragma GCC unroll 6
    for (std::size_t k = 0; k < left.size(); ++k) {
        left[k] = excess -= term;
        term *= mean * (1.0F / static_cast<float>(k + 1));
    }
    const float first = left[2];
    const float second = first > 0 ? left[4] : left[1];
    const float below = first > 0 ? left[3] : left[0];
    const float above = first > 0 ? left[5] : left[2];
    const float third = second > 0 ? above : below;
    const std::int32_t count = (-int{first > 0} & 3) + (-int{second > 0} & 2) + int{third > 0};
    const float nearer =
        std::fabs(first) < std::fabs(second) ? std::fabs(first) : std::fabs(second);
    const float closest = nearer < std::fabs(third) ? nearer : std::fabs(third);
    return count | -(int{closest <= margin} | int{count == 6}); // All bits set is `undecided`.
}

// Decides a group of draws, going on for as long as the largest needs.
template <std::size_t Group>
OUTCROSS_KERNEL void lengthy(const float* __restrict means, const std::uint16_t* __restrict bits,
                             std::int32_t* __restrict counts) {
    std::array<float, Group> mean;
    std::array<float, Group> term;
    std::array<float, Group> excess;
    std::array<float, Group> closest;
    for (std::size_t i = 0; i < Group; ++i) {
        // Means under 1 seldom get here, and their high powers would be subnormal and slow.
        const bool fit = (int{means[i] > 1.0F} & int{means[i] < largest_mean}) != 0;
        mean[i] = fit ? means[i] : 1.0F;
        closest[i] = fit ? 1.0F : 0.0F;
        term[i] = rough_exp(-mean[i]);
        excess[i] = middle(bits[i]);
        counts[i] = 0;
    }
    int unfinished = 1;
    for (int k = 0; k < 96 && unfinished != 0; k += 4) {
        const auto done = static_cast<float>(k);
        const std::array shares{1 / (done + 1), 1 / (done + 2), 1 / (done + 3), 1 / (done + 4)};
        unfinished = 0;
#pragma GCC unroll 1
        for (std::size_t i = 0; i < Group; ++i) {
            for (const float share : shares) {
                step(mean[i] * share, term[i], excess[i], closest[i], counts[i]);
            }
            term[i] = term[i] > 1e-25F ? term[i] : 1e-25F;
            unfinished |= int{excess[i] > margin};
        }
    }
    for (std::size_t i = 0; i < Group; ++i) {
        counts[i] = (int{closest[i] > margin} & int{excess[i] < 0.0F}) != 0 ? counts[i] : undecided;
    }
}

} // namespace screen

// Counts that mostly fit in a byte. The array of the others is seldom touched, and so takes
// neither memory nor cache.
struct ByteCounts {
    static constexpr std::uint8_t large_mark = 255;

    std::uint8_t* bytes; // With room for a multiple of 64
    std::uint64_t* large;

    OUTCROSS_KERNEL std::uint64_t operator[](std::size_t i) const {
        const std::uint8_t byte = bytes[i];
        if (byte == large_mark) [[unlikely]] {
            return large[i];
        }
        return byte;
    }

    OUTCROSS_KERNEL void set(std::size_t i, std::uint64_t count) const {
        bytes[i] = static_cast<std::uint8_t>(std::min<std::uint64_t>(count, large_mark));
        if (count >= large_mark) {
            large[i] = count;
        }
    }
};

// out[i] ~ Poisson(scale * weights[i]) for up to `poisson_block` weights. Returns their sum.
OUTCROSS_KERNEL std::uint64_t poisson_many(const double* __restrict weights, double scale,
                                           std::size_t size, Stream& stream, WideStream& wide,
                                           ByteCounts out) {
    std::array<std::uint16_t, poisson_block> bits;
    std::array<std::int32_t, poisson_block> counts;
    std::array<float, poisson_block> means;
    wide.fill(bits, size);
    for (std::size_t i = 0; i < size; ++i) {
        means[i] = screen::bounded(scale * weights[i]);
    }
    std::array<float, poisson_block> zeros;
    for (std::size_t i = 0; i < size; ++i) {
        zeros[i] = rough_exp(-means[i]);
    }
    for (std::size_t i = 0; i < size; ++i) {
        counts[i] = screen::brief(means[i], zeros[i], bits[i]);
    }
    std::int32_t sum = 0; // In which each undecided draw counts as -1
    for (std::size_t i = 0; i < size; ++i) {
        out.bytes[i] = static_cast<std::uint8_t>(counts[i]);
        sum += counts[i];
    }

    // The few that are left move to the front for a longer screen.
    std::array<std::uint16_t, poisson_block> rows;
    std::size_t left = 0;
    each_byte<true>(out.bytes, size, static_cast<std::uint8_t>(screen::undecided),
                    [&](std::size_t i) OUTCROSS_INLINE {
                        rows[left] = static_cast<std::uint16_t>(i);
                        means[left] = means[i];
                        bits[left++] = bits[i];
                    });
    for (std::size_t k = left; k % screen::group != 0; ++k) {
        means[k] = 0;
        bits[k] = 0;
    }
    for (std::size_t k = 0; k < left; k += screen::group) {
        screen::lengthy<screen::group>(&means[k], &bits[k], &counts[k]);
    }
    auto total = static_cast<std::uint64_t>(sum + static_cast<std::int64_t>(left));
    for (std::size_t k = 0; k < left; ++k) {
        const auto count = counts[k] < 0 ? screen::finish(scale * weights[rows[k]], bits[k], stream)
                                         : static_cast<std::uint64_t>(counts[k]);
        out.set(rows[k], count);
        total += count;
    }
    return total;
}

// The same draws for up to four weights, one at a time.
OUTCROSS_KERNEL std::uint64_t poisson_many(const double* weights, double scale, std::size_t size,
                                           Stream& stream, FirstLane& lane, ByteCounts out) {
    const std::uint64_t word = lane.next();
    std::uint64_t total = 0;
    for (std::size_t i = 0; i < size; ++i) {
        const auto bits = static_cast<std::uint16_t>(word >> (16 * i));
        const float mean = screen::bounded(scale * weights[i]);
        std::int32_t screened = screen::undecided;
        if (mean < screen::largest_mean) {
            screened = screen::brief(mean, rough_exp(-mean), bits);
            if (screened < 0) {
                screen::lengthy<1>(&mean, &bits, &screened);
            }
        }
        const auto count = screened < 0 ? screen::finish(scale * weights[i], bits, stream)
                                        : static_cast<std::uint64_t>(screened);
        out.set(i, count);
        total += count;
    }
    return total;
}

} // namespace outcross
