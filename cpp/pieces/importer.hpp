// Bringing genotypes into a pool from elsewhere, so that equal pieces become one.
#pragma once

#include "pieces/writer.hpp"

namespace outcross {

class Importer {
  public:
    explicit Importer(PiecePool& pool) : pool_(&pool), writer_(pool) {}

    // The piece with these differences, which all lie in this stretch.
    const Piece* piece(std::size_t stretch, Differences list);

    // Cuts up a whole genotype's differences, and writes a piece for each stretch.
    void genotype(Differences list, const Piece** row);

  private:
    struct Entry {
        const Piece* piece = nullptr;
        Index stretch = 0;
        std::uint32_t hash = 0;
    };

    Entry& find(Index stretch, std::uint32_t hash, const auto& matches);

    PiecePool* pool_;
    PieceWriter writer_;
    std::vector<Entry> entries_ = std::vector<Entry>(64);
    std::size_t used_ = 0;
};

} // namespace outcross
