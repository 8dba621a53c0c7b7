// Mating. Gametes are dealt at random into buckets small enough to stay in cache, and paired at
// random within each. A pair leaves two complementary offspring, so mating adds no drift.
#pragma once

#include "population/pedigree.hpp"
#include "population/weights.hpp"

#include <span>

namespace outcross {

// Masks are drawn for so many matings at a time.
constexpr std::size_t matings_per_batch(std::size_t words) {
    return std::max<std::size_t>(1, 256 / words);
}

class Mating {
  public:
    // Writes one recombinant for each gamete to the rows of `offspring` from `first` on. With a
    // `landscape`, it evaluates them too.
    void mate(std::span<const Index> gametes, const Clones& parents, const Weights& weights,
              const Recombination& recombination, Clones& offspring, std::size_t first,
              Streams streams, int threads, const Landscape* landscape = nullptr,
              Births* record = nullptr);

    // Whether there will be enough buckets for `mate` to share the evaluation among the threads.
    static bool can_share(std::size_t gametes, std::size_t words, int threads);

  private:
    void deal(std::span<const Index> gametes, std::size_t buckets, Streams streams, int threads);

    Buffer<Index> dealt_;
    std::vector<Index> starts_;  // Of each bucket in dealt_, then their end
    std::vector<Index> cursors_; // For each stretch of gametes and each bucket
};

} // namespace outcross
