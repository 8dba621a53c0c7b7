// Allele counts, taken over as many of a population's rows as a question needs.
#pragma once

#include "population/clones.hpp"

namespace outcross {

struct AlleleCounts {
    std::size_t rows = 0;    // The leading rows that have been counted
    Count individuals = 0;   // In those rows
    std::vector<Count> ones; // Those of them with allele 1, for each locus

    // Goes on to row `end`.
    void extend(const Clones& clones, std::size_t end, int threads);
};

// False only if the allele entropy is surely above `limit`. Counts no further than it has to.
bool entropy_may_be_at_most(double limit, const Clones& clones, Count census, AlleleCounts& counts,
                            int threads);

} // namespace outcross
