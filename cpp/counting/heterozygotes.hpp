// Loci at which the two copies of a diploid differ.
#pragma once

#include "storage/clones.hpp"

namespace outcross {

// Summed over all individuals, which can pass 64 bits. It is 0 for haploids.
double count_heterozygous(const Clones& clones, int threads);

} // namespace outcross
