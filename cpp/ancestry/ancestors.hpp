// How the ancestors of a sample are followed back through changes that involve no birth.
#pragma once

#include "tracking/pedigree.hpp"

namespace outcross {

// By row, member and copy.
void sort_ancestors(Ancestors& ancestors, Ancestors& scratch);

// Lists each haplotype of a sorted list once, and numbers them from `first` on. For each old number
// it writes the new one.
void renumber(Ancestors& ancestors, Index first, Index* renumbered);

// Each of these moves sorted ancestors back to the rows and members that they were before.
void undo(const Merger& merger, Ancestors& ancestors, Ancestors& scratch);
void undo(const Thinning& thinning, Ancestors& ancestors);
void undo(const Mutating& mutating, Ancestors& ancestors);
void undo_migration(std::span<const Births> demes, std::vector<Ancestors>& ancestors);

// The items whose `field` has this value, among items sorted by that field. This stands in for
// std::ranges::equal_range, which Clang 14 cannot compile.
template <class T> std::span<T> items_with(std::span<T> items, auto field, std::size_t value) {
    return {std::ranges::lower_bound(items, value, {}, field),
            std::ranges::upper_bound(items, value, {}, field)};
}

} // namespace outcross
