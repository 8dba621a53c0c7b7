// Freeing the pieces that no genotype uses any longer.
#pragma once

#include "pieces/live.hpp"
#include "pieces/pool.hpp"

namespace outcross {

// Whether enough pieces have been made since the last collection to repay another, or to come near
// `limit` bytes. The tables that refer to the pieces take `table_bytes`.
bool collection_is_due(const PiecePool& pool, std::size_t table_bytes, std::size_t limit);

// Moves the pieces that the tables use close together, updates the tables, and frees all other
// pieces. The differences that every genotype has become part of the reference. If it throws,
// nothing has changed.
void collect(PiecePool& pool, std::span<const CountedRows> tables, int threads);

} // namespace outcross
