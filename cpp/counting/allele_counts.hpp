// Allele counts, taken over as many of a population's rows as a question needs.
#pragma once

#include "storage/clones.hpp"

namespace outcross {

// Counting starts at the newborn, which are the cheapest to count, and wraps round to the first
// rows, which hold the oldest and so the largest clones.
struct AlleleCounts {
    // Starts again, and keeps the memory.
    void reset(std::size_t first_newborn) {
        start = first_newborn;
        rows = gene_copies = 0;
        ones.clear();
    }

    // Goes on until `total` rows are counted.
    void extend(const Clones& clones, std::size_t total, int threads);

    // False only if the allele entropy is surely above `limit`. It counts no further than it must.
    bool entropy_may_be_at_most(double limit, const Clones& clones, Count all_gene_copies,
                                int threads);

    std::size_t start = 0;
    std::size_t rows = 0;      // Counted so far
    Count gene_copies = 0;     // In those rows
    std::vector<Count> ones{}; // Those of them with allele 1, for each locus

  private:
    void add(const Clones& clones, std::size_t row, std::size_t size, int threads);
};

} // namespace outcross
