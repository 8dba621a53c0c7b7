// The words that a WideStream would write, read one here and one there. Sparse storage needs a
// few bits of each mask, and they must be the bits that dense storage gets.
#pragma once

#include "random/stream.hpp"

namespace outcross {

using GeneratorState = std::array<std::uint64_t, 4>;

// Advances xoshiro by any number of steps, in time that follows the number's digits.
void skip(GeneratorState& state, std::uint64_t steps);

class SkippingStream {
  public:
    explicit SkippingStream(const WideStream& wide) : wide_(&wide) {}

    // Word `index` of the current fill. Indices must not fall.
    std::uint64_t word(std::size_t index) {
        Lane& lane = lanes_[index % WideStream::lanes];
        const std::uint64_t wanted = passed_ + index / WideStream::lanes + 1;
        if (lane.steps < wanted) {
            if (lane.steps == 0) {
                lane.state = wide_->lane(index % WideStream::lanes);
            }
            skip(lane.state, wanted - 1 - lane.steps);
            lane.latest = xoshiro(lane.state[0], lane.state[1], lane.state[2], lane.state[3]);
            lane.steps = wanted;
        }
        return lane.latest;
    }

    // Ends a fill of that many words.
    void pass(std::size_t words) { passed_ += (words + WideStream::lanes - 1) / WideStream::lanes; }

  private:
    struct Lane {
        GeneratorState state;
        std::uint64_t steps;
        std::uint64_t latest;
    };

    const WideStream* wide_;
    std::array<Lane, WideStream::lanes> lanes_{};
    std::uint64_t passed_ = 0;
};

} // namespace outcross
