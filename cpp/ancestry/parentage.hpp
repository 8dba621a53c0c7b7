// From the newborn to their parents.
#pragma once

#include "ancestry/segments.hpp"

namespace outcross {

// Takes the children's segments, sorted by their rows at birth, and lists the pieces that they were
// in the parents. Which member of a row was the parent follows from a hash of the generation's seed
// and the child. So every sample of one population finds the same pedigree.
void hand_to_parents(const Births& births, const Segments& children, Segments& parents);

} // namespace outcross
