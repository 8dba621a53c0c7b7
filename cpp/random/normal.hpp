// Standard normal values as a fixed function of 64 random bits, by the ziggurat method.
#pragma once

#include "random/stream.hpp"

#include <cmath>

namespace outcross {

// A standard normal value conditioned on exceeding `start`, with no upper limit.
double normal_tail(double start, Stream& stream);

class Ziggurat {
  public:
    static const Ziggurat& instance();

    OUTCROSS_KERNEL double operator()(std::uint64_t bits) const {
        const double x = candidate(bits);
        if (std::fabs(x) < edges_[bits % layers + 1]) [[likely]] {
            return x;
        }
        return finish(bits);
    }

  private:
    static constexpr std::size_t layers = 1024;

    Ziggurat();
    bool stack_layers(double tail_start);
    [[gnu::noinline]] double finish(std::uint64_t bits) const;

    double candidate(std::uint64_t bits) const {
        const std::int64_t position = (static_cast<std::int64_t>(bits) >> 10) | 1;
        return static_cast<double>(position) * 0x1p-53 * edges_[bits % layers];
    }

    // Layer i is as wide as edges_[i], and lies wholly under the curve up to edges_[i + 1].
    std::array<double, layers + 1> edges_{};
    std::array<double, layers + 1> heights_{};
};

} // namespace outcross
