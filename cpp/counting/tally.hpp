// Allele counts in sparse storage, at a cost that follows the distinct pieces.
#pragma once

#include "storage/clones.hpp"

namespace outcross {

// The loci at which some haplotype differs from the reference, in order.
struct Tally {
    std::vector<Index> loci;
    std::vector<Count> ones; // Gene copies with allele 1
};

Tally tally_differences(std::span<const Clones* const> tables, Count gene_copies, int threads);

} // namespace outcross
