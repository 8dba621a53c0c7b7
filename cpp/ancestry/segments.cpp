#include "ancestry/segments.hpp"

#include <numeric>
#include <unordered_map>

namespace outcross {
namespace {

// Where a member lands in a random order of a row's members, by Hoang, Morris and Rogaway's
// swap-or-not shuffle, which needs no table however large the row is. A merged row lists its
// members by their origin, so those who leave it must be taken from such an order and not from its
// end.
Count shuffled(Count member, Count count, std::uint64_t key, Index row) {
    key = mix(key + golden_ratio * row);
    for (int round = 0; round < 48 && count > 1; ++round) {
        key = mix(key + golden_ratio);
        const auto pivot = static_cast<Count>((static_cast<__uint128_t>(key) * count) >> 64);
        const Count partner = pivot >= member ? pivot - member : pivot + count - member;
        member = (mix(key ^ std::max(member, partner)) & 1) != 0 ? partner : member;
    }
    return member;
}

// Finds who carried a segment before the emigrants left. In the shuffled order of a row, those who
// stay come first, and the emigrants of the first move come last.
Segment before_departure(const Births& births, Segment segment, std::optional<Index> move) {
    const auto moves =
        items_with(std::span<const Move>(births.departures.moves), &Move::row, segment.row);
    if (moves.empty()) {
        return segment;
    }
    const auto first = static_cast<std::size_t>(moves.data() - births.departures.moves.data());
    const Count count = births.departures.counts_before[first];
    if (move) {
        segment.member += count;
        for (std::size_t k = first; k <= *move; ++k) {
            segment.member -= births.departures.moves[k].count;
        }
    }
    const std::uint64_t key = births.streams(Purpose::ancestry, 1).next();
    segment.member = shuffled(segment.member, count, key, segment.row);
    return segment;
}

} // namespace

void sort_segments(Segments& segments, Segments& scratch) {
    const auto before = [](const Segment& first, const Segment& second) {
        return std::tuple(first.row, 2 * first.member + first.copy, first.left) <
               std::tuple(second.row, 2 * second.member + second.copy, second.left);
    };
    if (segments.size() < 128) {
        std::sort(segments.begin(), segments.end(), before);
        return;
    }
    const Index highest = std::ranges::max(segments, {}, &Segment::row).row;
    const auto passes = static_cast<unsigned>(std::bit_width(highest) + 10) / 11;
    const unsigned width = passes == 0 ? 0 : (std::bit_width(highest) + passes - 1) / passes;
    scratch.resize(segments.size());
    for (unsigned pass = 0; pass < passes; ++pass) {
        const auto digit = [&](const Segment& own) {
            return (own.row >> (pass * width)) & ((1U << width) - 1);
        };
        std::vector<std::size_t> starts(std::size_t{1} << width, 0);
        for (const Segment& segment : segments) {
            ++starts[digit(segment)];
        }
        std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), std::size_t{0});
        for (const Segment& segment : segments) {
            scratch[starts[digit(segment)]++] = segment;
        }
        segments.swap(scratch);
    }
    for (auto begin = segments.begin(), end = begin; begin != segments.end(); begin = end) {
        end = std::find_if(begin, segments.end(),
                           [&](const Segment& own) { return own.row != begin->row; });
        if (!std::is_sorted(begin, end, before)) {
            std::sort(begin, end, before);
        }
    }
}

void undo(const Merger& merger, Segments& segments, Segments& scratch) {
    if (merger.where.empty() || segments.empty()) {
        return;
    }
    const std::size_t rows = segments.back().row + std::size_t{1};
    std::vector<std::size_t> next(rows, segments.size()); // Each row's first segment not yet placed
    std::vector<Count> passed(rows, 0);
    for (std::size_t k = segments.size(); k-- > 0;) {
        next[segments[k].row] = k;
    }
    scratch.clear();
    for (Index old = 0; old < merger.where.size(); ++old) {
        const Index row = merger.where[old];
        if (row >= rows || next[row] == segments.size()) {
            continue;
        }
        const Count end = passed[row] + merger.counts[old];
        for (std::size_t& k = next[row];
             k < segments.size() && segments[k].row == row && segments[k].member < end; ++k) {
            scratch.push_back(segments[k]);
            scratch.back().row = old;
            scratch.back().member -= passed[row];
        }
        passed[row] = end;
    }
    segments.swap(scratch);
}

void undo(const Thinning& thinning, Segments& segments) {
    std::vector<Index> kept;
    for (Index row = 0; row < thinning.after.size(); ++row) {
        if (thinning.after[row] > 0) {
            kept.push_back(row);
        }
    }
    for (Segment& segment : segments) {
        const Index row = segment.row = kept.at(segment.row);
        if (const Count others = thinning.before[row] - thinning.after[row]; others > 0) {
            segment.member = shuffled(segment.member + (thinning.leavers ? others : 0),
                                      thinning.before[row], thinning.key, row);
        }
    }
}

// In the shuffled order of a row, the mutants come last.
void undo(const Mutating& mutating, Segments& segments) {
    std::unordered_map<Index, const Mutating::Part*> by_row;
    for (const Mutating::Part& part : mutating.parts) {
        if (part.target != part.source) {
            by_row[part.source] = by_row[part.target] = &part;
        }
    }
    for (Segment& segment : segments) {
        if (const auto found = by_row.find(segment.row); found != by_row.end()) {
            const Mutating::Part& part = *found->second;
            const Count skipped = segment.row == part.target ? part.before - part.count : 0;
            segment.row = part.source;
            segment.member =
                shuffled(segment.member + skipped, part.before, mutating.key, part.source);
        }
    }
}

void undo_migration(std::span<const Births> demes, std::vector<Segments>& segments) {
    std::vector<Segments> earlier(demes.size());
    for (std::size_t deme = 0; deme < demes.size(); ++deme) {
        if (segments[deme].empty()) {
            continue;
        }
        const Births& own = demes[deme];
        std::unordered_map<Index, Index> born_as;
        const auto first_place = [&](Index row) {
            const auto found = born_as.find(row);
            return found == born_as.end() ? row : found->second;
        };
        for (const auto& [from, to] : own.departures.refilled) {
            born_as.insert_or_assign(to, first_place(from));
        }
        for (Segment segment : segments[deme]) {
            if (segment.row < own.departures.rows_left) {
                segment.row = first_place(segment.row);
                earlier[deme].push_back(before_departure(own, segment, {}));
            } else {
                const auto [source, move] = own.arrivals.at(segment.row - own.departures.rows_left);
                segment.row = demes[source].departures.moves[move].row;
                earlier[source].push_back(before_departure(demes[source], segment, move));
            }
        }
    }
    segments = std::move(earlier);
}

} // namespace outcross
