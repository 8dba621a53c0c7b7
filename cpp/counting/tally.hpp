// Allele counts in sparse storage, at a cost that follows the distinct pieces.
#pragma once

#include "storage/clones.hpp"

namespace outcross {

// The loci at which some row differs from the reference, in order.
struct Tally {
    std::vector<Index> loci;
    std::vector<Count> ones; // Individuals with allele 1
};

Tally tally_differences(std::span<const Clones* const> tables, Count census, int threads);

} // namespace outcross
