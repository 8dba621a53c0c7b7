// From newborn diploids to their parents.
#pragma once

#include "breeding/parentage.hpp"
#include "model/meiosis.hpp"

namespace outcross {

// The masks are not kept, since `Meioses` can draw them again.
struct DiploidParentage final : Parentage {
    Streams streams{};
    std::shared_ptr<const Meiosis> meiosis;
    CompactCounts counts;             // Of the parents
    std::vector<Index> copied;        // The parent of each surviving clone, then of each mutant
    std::vector<Index> first_parents; // These two are the `Couples` of the other offspring.
    std::vector<Index> second_parents;

    std::size_t bytes() const override;
    void hand_to_parents(std::span<const Ancestor> children, Handover& handover) const override;
};

} // namespace outcross
