#include "pieces/live.hpp"

#include "support/bytes.hpp"

namespace outcross {

LivePieces::LivePieces(std::span<const CountedRows> tables, std::size_t first,
                       std::size_t stretches)
    : first_(first), stretches_(stretches) {
    for (const CountedRows& table : tables) {
        rows_ += table.rows.size;
    }
    found_.prepare(rows_ * stretches);
    // A few rows at a time, so that they stay in cache while each stretch is gone through.
    constexpr std::size_t tile = 128;
    for (const auto [rows, counts, ploidy] : tables) {
        for (std::size_t begin = 0; begin < rows.size; begin += tile) {
            const std::size_t end = std::min(rows.size, begin + tile);
            for (std::size_t k = 0; k < stretches; ++k) {
                // Counting has a loop of its own. Mixed with the stores to the list it would be
                // slow, because the processor holds a load until it knows where earlier stores go.
                std::array<const Piece*, tile> pieces;
                std::array<std::uint8_t, tile> is_new{};
                for (std::size_t row = begin; row < end; ++row) {
                    pieces[row - begin] = rows[row][first + k];
                    __builtin_prefetch(pieces[row - begin]);
                }
                for (std::size_t row = begin; row < end; ++row) {
                    const Piece* piece = pieces[row - begin];
                    is_new[row - begin] = piece->mark == 0 ? 1 : 0;
                    piece->mark += counts[row >> (ploidy - 1)];
                }
                const Piece** next = &found_[k * rows_ + sizes_[k]];
                each_byte<true>(is_new.data(), end - begin, 1,
                                [&](std::size_t i) { *next++ = pieces[i]; });
                sizes_[k] = static_cast<std::size_t>(next - &found_[k * rows_]);
            }
        }
    }
}

LivePieces::~LivePieces() {
    for (std::size_t stretch = first(); stretch < end(); ++stretch) {
        for (const Piece* piece : of(stretch)) {
            piece->mark = 0;
        }
    }
}

} // namespace outcross
