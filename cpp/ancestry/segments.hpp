// How the segments of a genealogy follow their carriers back through changes that involve no birth.
#pragma once

#include "tracking/pedigree.hpp"

namespace outcross {

// By row, member, copy and locus.
void sort_segments(Segments& segments, Segments& scratch);

// Each of these moves sorted segments back to the rows and members that carried them before.
void undo(const Merger& merger, Segments& segments, Segments& scratch);
void undo(const Thinning& thinning, Segments& segments);
void undo(const Mutating& mutating, Segments& segments);
void undo_migration(std::span<const Births> demes, std::vector<Segments>& segments);

// The items whose `field` has this value, among items sorted by that field. This stands in for
// std::ranges::equal_range, which Clang 14 cannot compile.
template <class T> std::span<T> items_with(std::span<T> items, auto field, std::size_t value) {
    return {std::ranges::lower_bound(items, value, {}, field),
            std::ranges::upper_bound(items, value, {}, field)};
}

} // namespace outcross
