// What a breeder logs of its births, and what a genealogy asks of that log.
#pragma once

#include "support/genotypes.hpp"

#include <vector>

namespace outcross {

// An interval of a genome that some of a sample descend from.
struct Segment {
    Count member; // Which of the row's individuals carries it
    Index row;
    Index left; // The loci from `left` up to `right`
    Index right;
    Index node;       // The nearest node of the genealogy below it
    Index samples;    // How many samples descend from it
    Index descendant; // One of those samples
};

using Segments = std::vector<Segment>;

inline bool same_carrier(const Segment& first, const Segment& second) {
    return first.row == second.row && first.member == second.member;
}

class Parentage {
  public:
    virtual ~Parentage() = default;

    virtual std::size_t bytes() const = 0;

    // Takes the children's segments, sorted by their rows at birth, and appends the parts that they
    // were in the parents. Which member of a row was the parent follows from a hash of the
    // generation's seed and the child. So every sample of one population finds the same pedigree.
    virtual void hand_to_parents(const Segments& children, Segments& parents) const = 0;
};

} // namespace outcross
