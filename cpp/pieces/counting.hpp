// The carriers of each difference in one stretch.
#pragma once

#include "pieces/pool.hpp"

namespace outcross {

struct Carriers {
    Difference difference = ~Difference{0};
    Count count = 0;
};

// Appends them in the order of the loci. The pieces' marks must be their numbers of carriers, as
// `LivePieces` leaves them.
void count_carriers(std::span<const Piece* const> pieces, const PiecePool& pool,
                    std::size_t stretch, std::vector<Carriers>& out);

} // namespace outcross
