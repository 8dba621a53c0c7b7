// From newborn haploids to their parents.
#pragma once

#include "breeding/parentage.hpp"
#include "haploids/masks.hpp"
#include "support/compact_counts.hpp"

namespace outcross {

struct HaploidParentage final : Parentage {
    Streams streams{};
    Mating mating;
    CompactCounts counts; // Of the parents
    std::optional<Index> majority;
    double own_matings = 0; // The share of the majority clone's copies that are matings within it
    std::vector<Level> crossover_levels; // Of each parent, if modifiers change the crossovers
    std::vector<Index> copied;           // The parent of each surviving clone, then of each mutant
    std::vector<Index> couples;
    std::vector<Pairing> pairings; // The masks are not kept, since these can draw them again.

    std::size_t bytes() const override;
    void hand_to_parents(std::span<const Ancestor> children, Handover& handover) const override;
};

} // namespace outcross
