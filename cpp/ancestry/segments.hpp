// The pieces of genome that a sample descends from, and how they follow their carriers back
// through changes that involve no birth.
#pragma once

#include "tracking/pedigree.hpp"

namespace outcross {

struct Segment {
    Count member; // Which of the row's individuals carries it
    Index row;
    Index left; // The loci from `left` up to `right`
    Index right;
    Index node;       // The nearest node of the genealogy below it
    Index samples;    // How many samples descend from it
    Index descendant; // One of those samples
};

using Segments = std::vector<Segment>;

inline bool same_carrier(const Segment& first, const Segment& second) {
    return first.row == second.row && first.member == second.member;
}

// By row, member and locus.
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
