// Neutral labels, as in experiments that track lineages by sequencing.
#pragma once

#include "storage/clones.hpp"

namespace outcross {

// So many individuals of a row get this barcode.
struct Labelled {
    Index row;
    Index barcode;
    Count count;
};

// The same individuals, with a row for each entry of `parts`.
Clones with_barcodes(const Clones& clones, Barcoding barcoding, std::span<const Labelled> parts);

// Adds to each barcode's count. If sums of fitness are wanted, both are of the viable alone.
void count_barcodes(const Clones& clones, std::span<Count> counts, std::span<double> fitness);

} // namespace outcross
