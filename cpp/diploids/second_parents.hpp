// The second parent of each offspring that is no clone: the first again if it is selfed, and
// otherwise anybody, by fitness and independently of all else.
#pragma once

#include "breeding/breeder.hpp"
#include "breeding/dealing.hpp"
#include "breeding/gamete_counts.hpp"

namespace outcross {

class SecondParents {
  public:
    // As `Couples` takes them. They are good until the next call.
    std::span<const Index> draw(const Step& step, const Weights& weights, std::size_t offspring);

  private:
    std::span<const Index> at_least(std::size_t wanted, const Step& step, const Weights& weights,
                                    Stream& stream);

    GameteCounts counts_;
    Buffer<Index> listed_;
    Buckets buckets_;
};

} // namespace outcross
