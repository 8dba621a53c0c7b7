#include "population/weights.hpp"

#include "support/parallel.hpp"

#include <limits>
#include <numeric>

namespace outcross {
namespace {

constexpr double lethal = -std::numeric_limits<double>::infinity();
constexpr std::size_t lanes = 16;

// Calls step(lane, i) for each i. Partial results kept by lane vectorise, in a fixed order.
OUTCROSS_KERNEL void by_lanes(std::size_t size, const auto& step) {
    std::size_t begin = 0;
    for (; begin + lanes <= size; begin += lanes) {
#pragma GCC unroll 4
        for (std::size_t lane = 0; lane < lanes; ++lane) {
            step(lane, begin + lane);
        }
    }
    for (std::size_t lane = 0; begin + lane < size; ++lane) {
        step(lane, begin + lane);
    }
}

// Exact below 2^52, and unlike a cast it vectorises without AVX-512.
OUTCROSS_KERNEL double to_double(Count count) {
    return std::bit_cast<double>(count | std::bit_cast<Count>(0x1p52)) - 0x1p52;
}

double sum(const std::array<double, lanes>& parts) {
    return std::accumulate(parts.begin(), parts.end(), 0.0);
}

} // namespace

Weights::Summary Weights::weigh(const Count* __restrict counts, const double* __restrict fitness,
                                std::size_t size, double* __restrict relative) {
    std::array<double, lanes> highest;
    highest.fill(lethal);
    std::array<double, lanes> viable{};
    std::array<double, lanes> fitness_sum{};
    by_lanes(size, [&](std::size_t lane, std::size_t i) OUTCROSS_INLINE {
        const double value = fitness[i];
        const double count = to_double(counts[i]);
        highest[lane] = value > highest[lane] ? value : highest[lane];
        viable[lane] += value > lethal ? count : 0.0;
        fitness_sum[lane] += value > lethal ? count * value : 0.0;
    });
    const double fittest = *std::max_element(highest.begin(), highest.end());
    const double reference = fittest > lethal ? fittest : 0.0;
    Count census = 0;
    for (std::size_t i = 0; i < size; ++i) {
        relative[i] = to_double(counts[i]) * exp_nonpositive(fitness[i] - reference);
        census += counts[i];
    }
    std::array<double, lanes> total{};
    by_lanes(size,
             [&](std::size_t lane, std::size_t i) OUTCROSS_INLINE { total[lane] += relative[i]; });
    return {fittest, sum(total), sum(viable), sum(fitness_sum), census, 0.0};
}

void Weights::compute(const Clones& clones, int threads) {
    relative_.prepare(clones.size);
    size_ = clones.size;
    blocks_.resize(ceil_div(size_, block_length));
    parallel_blocks(
        size_, block_length, threads_for(size_, threads), [&](Block block) OUTCROSS_INLINE {
            blocks_[block.index] = weigh(&clones.counts[block.begin], &clones.fitness[block.begin],
                                         block.size, &relative_[block.begin]);
        });

    double fittest = lethal;
    census_ = 0;
    viable_ = fitness_sum_ = 0;
    for (const Summary& block : blocks_) {
        fittest = std::max(fittest, block.fittest);
        census_ += block.census;
        viable_ += block.viable;
        fitness_sum_ += block.fitness_sum;
    }
    if (!any_viable()) {
        return;
    }
    double total = 0;
    for (Summary& block : blocks_) {
        block.scale = exp_nonpositive(block.fittest - fittest);
        total += block.scale * block.total;
    }
    for (Summary& block : blocks_) {
        block.scale /= total;
    }
    set_dominant_apart();
    cumulative_.clear();
    double running = 0;
    for (const Summary& block : blocks_) {
        cumulative_.push_back(running += block.scale * block.total);
    }
}

void Weights::set_dominant_apart() {
    dominant_.reset();
    dominant_share_ = 0;
    for (std::size_t index = 0; index < blocks_.size() && !dominant_; ++index) {
        Summary& block = blocks_[index];
        if (block.scale * block.total <= 0.5) {
            continue;
        }
        double* begin = &relative_[index * block_length];
        double* end = begin + rows_in(index);
        double* heavy = std::find_if(begin, end, [&](double w) { return block.scale * w > 0.5; });
        if (heavy != end) {
            dominant_ = static_cast<Index>(heavy - relative_.data());
            dominant_share_ = block.scale * *heavy;
            *heavy = 0;
            block.total = std::accumulate(begin, end, 0.0);
        }
    }
}

Index Weights::draw(Stream& stream) const {
    const double target = stream.uniform() * cumulative_.back();
    const auto block = static_cast<std::size_t>(
        std::lower_bound(cumulative_.begin(), cumulative_.end(), target) - cumulative_.begin());
    const std::size_t begin = block * block_length;
    while (true) { // Repeats only if rounding leaves the block's sum short of its total.
        double remaining = stream.uniform() * blocks_[block].total;
        for (std::size_t row = begin; row < begin + rows_in(block); ++row) {
            remaining -= relative_[row];
            if (remaining < 0) {
                return static_cast<Index>(row);
            }
        }
    }
}

} // namespace outcross
