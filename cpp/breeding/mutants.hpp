// Mutation of the newborn, in either storage.
#pragma once

#include "breeding/breeder.hpp"

namespace outcross {

// The copies that are hit at least once. They are made as they mutate, while they are in cache.
struct MutantCopies {
    std::span<const Index> parents;     // The row of each one's parent
    std::span<const RateClass> classes; // Of all parents, if there are modifiers
};

// Makes those copies, and gives every recombinant its chance to be hit. The model must have
// mutation.
void mutate(const Step& step, MutantCopies copies);

} // namespace outcross
