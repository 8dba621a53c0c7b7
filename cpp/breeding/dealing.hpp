// Gametes are dealt at random into buckets small enough to stay in cache. Shuffling each bucket
// then puts all of them in a uniformly random order.
#pragma once

#include "random/stream.hpp"
#include "support/buffer.hpp"
#include "support/genotypes.hpp"

#include <vector>

namespace outcross {

class Buckets {
  public:
    // A power of two. It depends on the population alone, never on the number of threads.
    static std::size_t number_for(std::size_t gametes, std::size_t words) {
        constexpr std::size_t most = 512; // Dealing into more would miss the cache on every write.
        const std::size_t length = std::max<std::size_t>(64, 4096 / words);
        return std::min(most, std::bit_ceil(ceil_div(gametes, length)));
    }

    // Each gamete is given as its parent's row.
    void deal(std::span<const Index> gametes, std::size_t buckets, Streams streams, int threads);
    void clear() { starts_.assign(1, 0); }

    std::size_t number() const { return starts_.size() - 1; }
    std::size_t start_of(std::size_t bucket) const { return starts_[bucket]; }
    std::span<Index> operator[](std::size_t bucket) {
        return {&dealt_[starts_[bucket]], starts_[bucket + 1] - starts_[bucket]};
    }
    std::span<const Index> all() const { return {dealt_.data(), starts_.back()}; }

  private:
    Buffer<Index> dealt_;
    std::vector<Index> starts_{0}; // Of each bucket in dealt_, then their end
    std::vector<Index> cursors_;   // For each portion of gametes and each bucket
};

} // namespace outcross
