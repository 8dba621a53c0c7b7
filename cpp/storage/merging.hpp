// Merging the rows of a clone table that hold the same genotype, and the same barcode if any.
#pragma once

#include "storage/clones.hpp"
#include "support/compact_counts.hpp"

namespace outcross {

// What a merge did. A merged row lists the individuals of its old rows, in the order of those rows.
struct Merger {
    std::vector<Index> where; // The new row of each old one; empty if nothing was merged
    CompactCounts counts;     // Of the old rows
};

// Whether a sample of the rows holds enough duplicates to repay merging.
bool worth_merging(const Clones& clones);

// These two are for snapshots, in which the order of a diploid's copies makes no difference.
// The first leaves one row for each genotype, with its copies as the first such row had them.
void merge_genotypes(Clones& clones, int threads);

// The counts of the distinct genotypes, whatever their barcodes.
std::vector<Count> distinct_counts(const Clones& clones);

// Adds each row to the first row with its genotype, and keeps the order of those first rows.
// Returns how many of the rows before `boundary` are left. It fills in `merger` if given one.
std::size_t merge_duplicates(Clones& clones, std::size_t boundary, int threads,
                             Merger* merger = nullptr);

} // namespace outcross
