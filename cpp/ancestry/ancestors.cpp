#include "ancestry/ancestors.hpp"

#include "support/scratch.hpp"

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

// Finds which member an ancestor was before the emigrants left. In the shuffled order of a row,
// those who stay come first, and the emigrants of the first move come last.
Ancestor before_departure(const Births& births, Ancestor ancestor, std::optional<Index> move) {
    const auto moves =
        items_with(std::span<const Move>(births.departures.moves), &Move::row, ancestor.row);
    if (moves.empty()) {
        return ancestor;
    }
    const auto first = static_cast<std::size_t>(moves.data() - births.departures.moves.data());
    const Count count = births.departures.counts_before[first];
    if (move) {
        ancestor.member += count;
        for (std::size_t k = first; k <= *move; ++k) {
            ancestor.member -= births.departures.moves[k].count;
        }
    }
    const std::uint64_t key = births.streams(Purpose::ancestry, 1).next();
    ancestor.member = shuffled(ancestor.member, count, key, ancestor.row);
    return ancestor;
}

} // namespace

void sort_ancestors(Ancestors& ancestors, Ancestors& scratch) {
    const auto before = [](const Ancestor& first, const Ancestor& second) {
        return std::pair(first.row, 2 * first.member + first.copy) <
               std::pair(second.row, 2 * second.member + second.copy);
    };
    if (ancestors.size() < 64) {
        std::sort(ancestors.begin(), ancestors.end(), before);
        return;
    }
    Index rows = 0;
    Count members = 0;
    Index copies = 0;
    for (const Ancestor& own : ancestors) {
        rows |= own.row;
        members |= own.member;
        copies |= own.copy;
    }
    // A radix sort by row and copy is all that it takes if every row is one individual.
    const unsigned bits = std::bit_width(rows) + copies;
    const unsigned widest = std::min<unsigned>(14, std::bit_width(ancestors.size()) + 1);
    const unsigned passes = (bits + widest - 1) / widest;
    const unsigned width = passes == 0 ? 0 : (bits + passes - 1) / passes;
    scratch.resize(ancestors.size());
    for (unsigned pass = 0; pass < passes; ++pass) {
        const auto digit = [=](const Ancestor& own) {
            return ((own.row << copies | own.copy) >> (pass * width)) & ((1U << width) - 1);
        };
        Scratch<Index> room;
        std::vector<Index>& starts = *room;
        starts.resize(std::size_t{1} << width);
        for (const Ancestor& ancestor : ancestors) {
            ++starts[digit(ancestor)];
        }
        std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), Index{0});
        for (const Ancestor& ancestor : ancestors) {
            scratch[starts[digit(ancestor)]++] = ancestor;
        }
        ancestors.swap(scratch);
    }
    for (auto begin = ancestors.begin(); members != 0 && begin != ancestors.end();) {
        const auto unsorted = std::is_sorted_until(begin, ancestors.end(), before);
        if (unsorted == ancestors.end()) {
            break;
        }
        const auto is_other = [row = unsorted->row](const Ancestor& own) { return own.row != row; };
        begin = std::find_if(unsorted, ancestors.end(), is_other);
        std::sort(std::find_if(std::reverse_iterator(unsorted), ancestors.rend(), is_other).base(),
                  begin, before);
    }
}

void renumber(Ancestors& ancestors, Index first, Index* renumbered) {
    std::size_t count = 0;
    Ancestor latest{0, ~Index{0}, 0, 0};
    for (Ancestor own : ancestors) {
        const Count unlike = (own.member ^ latest.member) | (own.row ^ latest.row) |
                             static_cast<Index>(own.copy ^ latest.copy);
        count += unlike != 0 ? 1 : 0;
        const Index number = renumbered[own.number] = first + static_cast<Index>(count - 1);
        own.number = number;
        ancestors[count - 1] = latest = own;
    }
    ancestors.resize(count);
}

void undo(const Merger& merger, Ancestors& ancestors, Ancestors& scratch) {
    if (merger.where.empty() || ancestors.empty()) {
        return;
    }
    const std::size_t rows = ancestors.back().row + std::size_t{1};
    std::vector<std::size_t> next(rows,
                                  ancestors.size()); // Each row's first ancestor not yet placed
    std::vector<Count> passed(rows, 0);
    for (std::size_t k = ancestors.size(); k-- > 0;) {
        next[ancestors[k].row] = k;
    }
    scratch.clear();
    for (Index old = 0; old < merger.where.size(); ++old) {
        const Index row = merger.where[old];
        if (row >= rows || next[row] == ancestors.size()) {
            continue;
        }
        const Count end = passed[row] + merger.counts[old];
        for (std::size_t& k = next[row];
             k < ancestors.size() && ancestors[k].row == row && ancestors[k].member < end; ++k) {
            scratch.push_back(ancestors[k]);
            scratch.back().row = old;
            scratch.back().member -= passed[row];
        }
        passed[row] = end;
    }
    ancestors.swap(scratch);
}

void undo(const Thinning& thinning, Ancestors& ancestors) {
    std::vector<Index> kept;
    for (Index row = 0; row < thinning.after.size(); ++row) {
        if (thinning.after[row] > 0) {
            kept.push_back(row);
        }
    }
    for (Ancestor& ancestor : ancestors) {
        const Index row = ancestor.row = kept.at(ancestor.row);
        if (const Count others = thinning.before[row] - thinning.after[row]; others > 0) {
            ancestor.member = shuffled(ancestor.member + (thinning.leavers ? others : 0),
                                       thinning.before[row], thinning.key, row);
        }
    }
}

// In the shuffled order of a row, the mutants come last.
void undo(const Mutating& mutating, Ancestors& ancestors) {
    std::unordered_map<Index, const Mutating::Part*> by_row;
    for (const Mutating::Part& part : mutating.parts) {
        if (part.target != part.source) {
            by_row[part.source] = by_row[part.target] = &part;
        }
    }
    for (Ancestor& ancestor : ancestors) {
        if (const auto found = by_row.find(ancestor.row); found != by_row.end()) {
            const Mutating::Part& part = *found->second;
            const Count skipped = ancestor.row == part.target ? part.before - part.count : 0;
            ancestor.row = part.source;
            ancestor.member =
                shuffled(ancestor.member + skipped, part.before, mutating.key, part.source);
        }
    }
}

void undo_migration(std::span<const Births> demes, std::vector<Ancestors>& ancestors) {
    std::vector<Ancestors> earlier(demes.size());
    for (std::size_t deme = 0; deme < demes.size(); ++deme) {
        if (ancestors[deme].empty()) {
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
        for (Ancestor ancestor : ancestors[deme]) {
            if (ancestor.row < own.departures.rows_left) {
                ancestor.row = first_place(ancestor.row);
                earlier[deme].push_back(before_departure(own, ancestor, {}));
            } else {
                const auto [source, move] =
                    own.arrivals.at(ancestor.row - own.departures.rows_left);
                ancestor.row = demes[source].departures.moves[move].row;
                earlier[source].push_back(before_departure(demes[source], ancestor, move));
            }
        }
    }
    ancestors = std::move(earlier);
}

} // namespace outcross
