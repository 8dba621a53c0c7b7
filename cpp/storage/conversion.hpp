// Rewriting genotypes from one storage into another.
#pragma once

#include "storage/clones.hpp"

namespace outcross {

// Moves the tables' genotypes into a pool, or into dense storage if there is none. All tables
// change or, if memory runs out, none.
void store_in(std::span<Clones* const> tables, const std::shared_ptr<PiecePool>& pool);

} // namespace outcross
