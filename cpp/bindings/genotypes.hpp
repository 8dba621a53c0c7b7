// Genotypes on their way between NumPy and the core. In Python they are one of
//   - their words;
//   - (reference, starts, differences), with a list for each genotype;
//   - (reference, starts, differences, table, stretch), with a list for each piece, a table of each
//     genotype's pieces, and the number of loci in a stretch.
#pragma once

#include "bindings/arrays.hpp"

namespace outcross::bindings {

class GivenGenotypes {
  public:
    // If the genotypes come as pieces, those keep `sums`.
    GivenGenotypes(const py::object& genotypes, std::size_t loci, const PieceSums& sums = {});

    Batch batch() const;

    // A table with these genotypes, whose other columns are undefined.
    Clones to_clones(std::size_t ploidy, bool track_crossovers) const;

  private:
    void import_lists(const py::tuple& parts, const PieceSums& sums);

    std::size_t loci_;
    Array<Word> packed_;
    std::shared_ptr<PiecePool> pool_;
    std::vector<const Piece*> pieces_;
};

// A view of the reference's words, which keeps them alive; or None in dense storage.
py::object reference_words(const Clones& clones);

// A copy of the genotypes of a table in sparse storage.
py::tuple sparse_arrays(const Clones& clones);

} // namespace outcross::bindings
