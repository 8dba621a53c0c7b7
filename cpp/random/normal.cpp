#include "random/normal.hpp"

#include <numbers>

namespace outcross {
namespace {

double bell(double x) { return std::exp(-0.5 * x * x); }

} // namespace

double normal_tail(double start, Stream& stream) {
    while (true) { // An exponential proposal, thinned by the Gaussian's extra curvature.
        const double excess = -std::log(stream.uniform()) / start;
        if (stream.uniform() < bell(excess)) {
            return start + excess;
        }
    }
}

const Ziggurat& Ziggurat::instance() {
    static const Ziggurat ziggurat;
    return ziggurat;
}

// Finds by bisection the start of the tail at which layers of equal area just reach the peak.
Ziggurat::Ziggurat() {
    double low = 3.5;
    double high = 4.5;
    for (int step = 0; step < 52; ++step) {
        const double middle = (low + high) / 2;
        (stack_layers(middle) ? high : low) = middle;
    }
    stack_layers(high);
    edges_[layers] = 0;
    heights_[layers] = 1;
}

// False if the layers overshoot the peak.
bool Ziggurat::stack_layers(double tail_start) {
    const double tail =
        std::sqrt(std::numbers::pi / 2) * std::erfc(tail_start / std::numbers::sqrt2);
    const double area = tail_start * bell(tail_start) + tail;
    edges_[0] = area / bell(tail_start);
    edges_[1] = tail_start;
    heights_[1] = bell(tail_start);
    for (std::size_t layer = 1; layer < layers; ++layer) {
        heights_[layer + 1] = heights_[layer] + area / edges_[layer];
        if (heights_[layer + 1] > 1) {
            return false;
        }
        edges_[layer + 1] = std::sqrt(-2 * std::log(heights_[layer + 1]));
    }
    return true;
}

double Ziggurat::finish(std::uint64_t bits) const {
    Stream stream(bits, Purpose::epistasis_value, 0, 0);
    for (;; bits = stream.next()) {
        const std::size_t layer = bits % layers;
        const double x = candidate(bits);
        if (std::fabs(x) < edges_[layer + 1]) {
            return x;
        }
        if (layer == 0) {
            return std::copysign(normal_tail(edges_[1], stream), x);
        }
        const double rise = heights_[layer + 1] - heights_[layer];
        if (heights_[layer] + stream.uniform() * rise < bell(x)) {
            return x;
        }
    }
}

} // namespace outcross
