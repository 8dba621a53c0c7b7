#include "breeding/weights.hpp"

#include "model/spread.hpp"
#include "random/multinomial.hpp"
#include "support/ordered_sums.hpp"
#include "support/parallel.hpp"

#include <numeric>

namespace outcross {
namespace {

// Exact below 2^52, and unlike a cast it vectorises without AVX-512.
OUTCROSS_KERNEL double to_double(Count count) {
    return std::bit_cast<double>(count | std::bit_cast<Count>(0x1p52)) - 0x1p52;
}

OUTCROSS_KERNEL double highest(const double* values, std::size_t size) {
    return fold(values, size, lethal, [](auto& most, const auto& value) OUTCROSS_INLINE {
        most = value > most ? value : most;
    });
}

} // namespace

Weights::Summary Weights::summarise(const Count* __restrict counts,
                                    const double* __restrict fitness, std::size_t size) {
    std::array<double, block_length> products;
    Count census = 0;
    Count viable = 0;
    for (std::size_t i = 0; i < size; ++i) {
        const Count count = counts[i];
        census += count;
        viable += fitness[i] > lethal ? count : 0;
        products[i] = fitness[i] > lethal ? to_double(count) * fitness[i] : 0.0;
    }
    return {.fittest = lethal,
            .total = 0.0,
            .viable = static_cast<double>(viable),
            .fitness_sum = ordered_sum(products.data(), size),
            .census = census,
            .scale = 0.0};
}

// Several short loops, because one long chain of dependent operations would stall the processor.
void Weights::weigh(const Count* __restrict counts, const double* __restrict fitness,
                    std::size_t size, double multiplier, double* __restrict relative,
                    Summary& summary) {
    summary.fittest = highest(fitness, size);
    const double reference = summary.fittest > lethal ? summary.fittest : 0.0;
    std::array<double, block_length> remainders;
    for (std::size_t i = 0; i < size; ++i) {
        const Reduced reduced = reduce_exponent(multiplier * (fitness[i] - reference));
        relative[i] = to_double(counts[i]) * reduced.scale;
        remainders[i] = reduced.remainder;
    }
    for (std::size_t i = 0; i < size; ++i) {
        relative[i] *= exp_remainder(remainders[i]);
    }
    summary.total = ordered_sum(relative, size);
}

inline void Weights::add_up() {
    census_ = 0;
    viable_ = fitness_sum_ = 0;
    total_ = {0, lethal};
    for (const Summary& block : blocks_) {
        total_.level = std::max(total_.level, block.fittest);
        census_ += block.census;
        viable_ += block.viable;
        fitness_sum_ += block.fitness_sum;
    }
}

void Weights::count(const Clones& clones) {
    blocks_.resize(ceil_div(clones.size, block_length));
    parallel_blocks(clones.size, block_length, 1, [&](Block block) OUTCROSS_INLINE {
        blocks_[block.index] =
            summarise(&clones.counts[block.begin], &clones.fitness[block.begin], block.size);
    });
    add_up();
}

void Weights::compute(const Clones& clones, const double* selected, double multiplier,
                      int threads) {
    relative_.prepare(clones.size);
    size_ = clones.size;
    blocks_.resize(ceil_div(size_, block_length));
    const auto weigh_block = [&](std::size_t begin, auto size) OUTCROSS_INLINE {
        Summary summary = summarise(&clones.counts[begin], &clones.fitness[begin], size);
        weigh(&clones.counts[begin], selected + begin, size, multiplier, &relative_[begin],
              summary);
        blocks_[begin / block_length] = summary;
    };
    if (size_ == 2) { // As for one locus. With a known length the loops vanish.
        weigh_block(0, std::size_t{2});
    } else {
        parallel_blocks(size_, block_length, threads_for(size_, threads),
                        [&](Block block) OUTCROSS_INLINE { weigh_block(block.begin, block.size); });
    }
    add_up();
    const double fittest = total_.level;
    if (fittest == lethal) {
        return;
    }
    double total = 0;
    for (Summary& block : blocks_) {
        block.scale =
            block.fittest == fittest ? 1 : exp_nonpositive(multiplier * (block.fittest - fittest));
        total += block.scale * block.total;
    }
    for (Summary& block : blocks_) {
        block.scale /= total;
    }
    total_.sum = total;
    majority_.reset();
    majority_share_ = 0;
    accumulate_blocks();
}

inline void Weights::accumulate_blocks() {
    cumulative_.clear();
    double running = 0;
    for (const Summary& block : blocks_) {
        cumulative_.push_back(running += block.scale * block.total);
    }
}

void Weights::set_majority_apart() {
    for (std::size_t index = 0; index < blocks_.size() && !majority_; ++index) {
        Summary& block = blocks_[index];
        if (block.scale * block.total <= 0.5) {
            continue;
        }
        double* begin = &relative_[index * block_length];
        double* end = begin + rows_in(index);
        double* heavy = std::find_if(begin, end, [&](double w) { return block.scale * w > 0.5; });
        if (heavy != end) {
            majority_ = static_cast<Index>(heavy - relative_.data());
            majority_share_ = block.scale * *heavy;
            *heavy = 0;
            block.total = std::accumulate(begin, end, 0.0);
            accumulate_blocks();
        }
    }
}

Index Weights::draw(Stream& stream) const {
    const std::size_t block = draw_from_cumulative(cumulative_, stream);
    const std::size_t begin = block * block_length;
    return static_cast<Index>(begin + draw_from_weights({&relative_[begin], rows_in(block)},
                                                        blocks_[block].total, stream));
}

} // namespace outcross
