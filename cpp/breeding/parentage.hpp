// What a breeder logs of its births, and what a genealogy asks of that log.
#pragma once

#include "random/stream.hpp"
#include "support/compact_counts.hpp"

#include <vector>

namespace outcross {

// An interval of a genome that some of a sample descend from.
struct Segment {
    Count member; // Which of the row's individuals carries it
    Index row;
    Index left; // The loci from `left` up to `right`
    Index right;
    Index node;            // The nearest node of the genealogy below it
    Index samples;         // How many samples descend from it
    Index descendant : 31; // One of those samples
    Index copy : 1;        // Which of the individual's haplotypes it lies on
};

using Segments = std::vector<Segment>;

// Whether they lie on one haplotype of one individual.
inline bool same_carrier(const Segment& first, const Segment& second) {
    return first.row == second.row && first.member == second.member && first.copy == second.copy;
}

struct Parent {
    Index row;
    Count member;
};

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

    // Takes the children's segments, sorted by their rows at birth, and appends the parts that they
    // were in the parents.
    virtual void hand_to_parents(const Segments& children, Segments& parents) const = 0;
};

} // namespace outcross
