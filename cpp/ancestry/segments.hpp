// The pieces of genome that a sample descends from, and how they follow their carriers back
// through changes that involve no birth.
#pragma once

#include "population/pedigree.hpp"

namespace outcross {

struct Segment {
    Count member; // Which of the row's individuals carries it
    Index row;
    Index left; // The loci from `left` up to `right`
    Index right;
    Index node;    // The latest node on the way down
    Index samples; // How many descend from it
    Index witness; // One of them
};

using Segments = std::vector<Segment>;

inline bool same_carrier(const Segment& first, const Segment& second) {
    return first.row == second.row && first.member == second.member;
}

// By row, member and locus.
void sort_segments(Segments& segments, Segments& scratch);

// Each of these takes sorted segments to where they were before.
void undo(const Merger& merger, Segments& segments, Segments& scratch);
void undo(const Thinning& thinning, Segments& segments);
void undo_migration(std::span<const Births> demes, std::vector<Segments>& segments);

// Of items that are sorted by that field. Clang 14 cannot compile std::ranges::equal_range.
template <class T> std::span<T> items_with(std::span<T> items, auto field, std::size_t value) {
    return {std::ranges::lower_bound(items, value, {}, field),
            std::ranges::upper_bound(items, value, {}, field)};
}

} // namespace outcross
