// Two numbers that a row can carry, and that have no effect on its fitness.
#pragma once

#include "support/genotypes.hpp"

namespace outcross {

struct Marks {
    Index barcode; // 0 is none. Rows with different barcodes are never merged.
    Index lineage; // Its number among the `Lineages` that are being followed
};

// How a population is labelled.
struct Barcoding {
    Index number = 0; // Of barcodes; 0 if it is not labelled
    Index locus = 0;  // A barcode is inherited with the allele here.

    bool operator==(const Barcoding&) const = default;
};

} // namespace outcross
