// What a breeder logs of its births, and what a genealogy asks of that log.
#pragma once

#include "breeding/handover.hpp"
#include "random/stream.hpp"
#include "support/compact_counts.hpp"

namespace outcross {

// Which member of a row was the parent follows from a hash of the generation's seed and the child.
// So every sample of one population finds the same pedigree.
class ParentChoice {
  public:
    ParentChoice(Streams streams, const CompactCounts& parents)
        : key_(streams(Purpose::ancestry, 0).next()), counts_(&parents) {}

    std::uint64_t hash(std::uint64_t row, Count member) const {
        return mix(mix(key_ + golden_ratio * row) + golden_ratio * member);
    }

    Parent parent(Index row, std::uint64_t bits) const {
        return {row, static_cast<Count>((static_cast<__uint128_t>(bits) * (*counts_)[row]) >> 64)};
    }

  private:
    std::uint64_t key_;
    const CompactCounts* counts_;
};

class Parentage {
  public:
    virtual ~Parentage() = default;

    virtual std::size_t bytes() const = 0;

    // Tells the handover where each of these children had its loci from. They are sorted by their
    // rows at birth. Several threads may ask at once, each about other children.
    virtual void hand_to_parents(std::span<const Ancestor> children, Handover& handover) const = 0;
};

} // namespace outcross
