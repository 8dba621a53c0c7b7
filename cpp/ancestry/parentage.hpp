// From the newborn to their parents.
#pragma once

#include "ancestry/segments.hpp"

namespace outcross {

// Takes segments that are sorted by their rows at birth, and lists their pieces in the parents. A
// parent is a hash of the generation's seed and the child, so all samples share one pedigree.
void hand_to_parents(const Births& births, const Segments& children, Segments& parents);

} // namespace outcross
