// The pieces of a population, which all its demes and both its generations share.
#pragma once

#include "fitness/landscape.hpp"
#include "pieces/arena.hpp"
#include "pieces/short_lists.hpp"

namespace outcross {

// How the genome is cut. A stretch has 2^shift loci, and so is a whole number of words.
struct Cutting {
    static constexpr unsigned least_shift = 6;

    unsigned shift;
    std::size_t stretches;

    Cutting(std::size_t loci, unsigned log_length)
        : shift(log_length), stretches(ceil_div(loci, std::size_t{1} << log_length)) {}

    // The whole genome as one stretch.
    static Cutting whole(std::size_t loci) {
        return {loci, std::max<unsigned>(least_shift, std::bit_width(loci - 1))};
    }

    std::size_t length() const { return std::size_t{1} << shift; }
    std::size_t stretch_of(Index locus) const { return locus >> shift; }
};

// A piece belongs to one stretch, even if it is empty.
struct PiecePool {
    // The cells that must follow any piece, for `short_lists` to overrun.
    static constexpr std::size_t slack = short_lists::overrun / 2;

    PiecePool(std::shared_ptr<const Reference> base, Cutting how, PieceSums kept)
        : reference(std::move(base)), cutting(how), sums(std::move(kept)) {}

    std::shared_ptr<const Reference> reference;
    const Cutting cutting;
    const PieceSums sums; // Those that each piece keeps, in the order of its slots
    Arena arena;
    std::size_t live_bytes = 0; // What the pieces took when they were last collected

    std::size_t cells_for(std::size_t differences) const {
        return sums.size() + sizeof(Piece) / sizeof(Arena::Cell) + ceil_div(differences, 2);
    }
};

} // namespace outcross
