#include "pieces/live.hpp"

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
    for (const auto [rows, counts] : tables) {
        for (std::size_t begin = 0; begin < rows.size; begin += tile) {
            const std::size_t end = std::min(rows.size, begin + tile);
            for (std::size_t k = 0; k < stretches; ++k) {
                const Piece** next = &found_[k * rows_ + sizes_[k]];
                for (std::size_t row = begin; row < end; ++row) {
                    // Every piece is written down, and kept if it is new. That needs no branch.
                    const Piece* piece = rows[row][first + k];
                    *next = piece;
                    next += piece->mark == 0 ? 1 : 0;
                    piece->mark += counts[row];
                }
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
