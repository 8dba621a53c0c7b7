#include "ancestry/genealogy.hpp"

#include "support/errors.hpp"

#include <unordered_map>

namespace outcross {

Genealogy::Genealogy(std::size_t loci, Index ploidy, std::size_t demes, Index samples,
                     std::size_t most_bytes, std::optional<std::uint64_t> founders_at)
    : nodes(samples), loci_(static_cast<Index>(loci)), ploidy_(ploidy), samples_(samples),
      most_bytes_(most_bytes), founders_at_(founders_at), segments_(demes) {}

std::size_t Genealogy::open() const {
    std::size_t total = 0;
    for (const Segments& segments : segments_) {
        total += segments.size();
    }
    return total;
}

void Genealogy::trace_back(const Pedigree::Stage& stage) {
    std::visit([this](const auto& own) { this->undo(own); }, stage);
    const std::size_t bytes = 3 * open() * sizeof(Segment) + bytes_of(nodes) + bytes_of(edges) +
                              bytes_of(mutations) + bytes_of(roots);
    if (bytes > most_bytes_ || edges.size() >> 31 != 0) {
        throw OutOfRoom("the genealogy has outgrown memory; take a smaller sample");
    }
}

// Segments that have met in one individual are united at the start of this step, and not at the end
// of the one before. By now, any individuals that were sampled in this generation have been added.
void Genealogy::undo(const Generation& generation) {
    bool migration = false;
    for (Index deme = 0; deme < segments_.size(); ++deme) {
        const Births& births = generation.demes.at(deme);
        unite(segments_[deme], deme, generation.number, births.fitness.data(),
              generation.number == founders_at_);
        outcross::undo(births.arrival_merger, segments_[deme], scratch_);
        migration |= !births.departures.moves.empty();
    }
    if (migration) {
        undo_migration(generation.demes, segments_);
    }
    for (Index deme = 0; deme < segments_.size(); ++deme) {
        const Births& births = generation.demes[deme];
        Segments& segments = segments_[deme];
        if (migration) {
            sort_segments(segments, scratch_);
        }
        outcross::undo(births.newborn_merger, segments, scratch_);
        note_mutations(births, segments, generation.number);
        scratch_.clear();
        if (!segments.empty() && births.parentage) {
            births.parentage->hand_to_parents(segments, scratch_);
        }
        segments.swap(scratch_);
        sort_segments(segments, scratch_);
    }
}

void Genealogy::undo(const Regrouping& regrouping) {
    outcross::undo(regrouping.merger, segments_.at(regrouping.deme), scratch_);
}

void Genealogy::undo(const Thinning& thinning) {
    outcross::undo(thinning, segments_.at(thinning.deme));
    sort_segments(segments_[thinning.deme], scratch_);
}

// Each mutant gets a node, so that its descendants share one mutation, on the branch above it.
void Genealogy::undo(const Mutating& mutating) {
    Segments& segments = segments_.at(mutating.deme);
    std::unordered_map<Index, double> fitness; // By the rows of mutants
    for (const Mutating::Part& part : mutating.parts) {
        fitness[part.target] = part.fitness;
    }
    const Index locus = locus_of(mutating.difference);
    scratch_.clear();
    for (auto begin = segments.begin(), end = begin; begin != segments.end(); begin = end) {
        end = std::find_if(begin, segments.end(),
                           [&](const Segment& own) { return !same_carrier(own, *begin); });
        const auto found = fitness.find(begin->row);
        if (found == fitness.end()) {
            scratch_.insert(scratch_.end(), begin, end);
            continue;
        }
        const std::size_t first = scratch_.size();
        end_at_mutant({begin, end}, {mutating.generation, found->second, mutating.deme, 0});
        for (const Segment& own : std::span(scratch_).subspan(first)) {
            if (own.left <= locus && locus < own.right && (mutating.copies >> own.copy & 1) != 0) {
                mutations.push_back(
                    {mutating.generation, mutating.difference, own.node, own.descendant});
            }
        }
    }
    segments.swap(scratch_);
    outcross::undo(mutating, segments);
    sort_segments(segments, scratch_);
}

// Adds the segments to `scratch_`, each with a node of this generation.
void Genealogy::end_at_mutant(std::span<const Segment> carried, Node mutant) {
    const std::size_t first = scratch_.size();
    if (has_mutant(carried, mutant.generation)) {
        scratch_.insert(scratch_.end(), carried.begin(), carried.end());
    } else {
        sweep(carried, mutant, true, [&](const Segment& piece) { scratch_.push_back(piece); });
    }
    for (const Segment& own : std::span(scratch_).subspan(first)) {
        nodes[own.node].is_mutant = true;
    }
}

bool Genealogy::has_mutant(std::span<const Segment> carried, std::uint64_t generation) const {
    return std::ranges::any_of(carried, [&](const Segment& own) {
        return nodes[own.node].is_mutant && nodes[own.node].generation == generation;
    });
}

void Genealogy::undo(const Founding& founding) {
    Segments& segments = segments_.at(founding.deme);
    const auto first = std::ranges::lower_bound(segments, founding.first, {}, &Segment::row);
    Segments founders(first, segments.end());
    segments.erase(first, segments.end());
    for (Segment& segment : founders) {
        segment.row -= founding.first;
    }
    unite(founders, founding.deme, founding.generation, founding.fitness.data(), true);
}

void Genealogy::undo(const Sampling& sampling) {
    Segments& segments = segments_.at(sampling.deme);
    for (Index k = 0; k < sampling.rows.size(); ++k) {
        for (Index copy = 0; copy < ploidy_; ++copy) {
            const Index node = sampling.first + ploidy_ * k + copy;
            nodes.at(node) = {sampling.generation, sampling.fitness[k], sampling.deme, node};
            segments.push_back(
                {sampling.members[k], sampling.rows[k], 0, loci_, node, 1, node, copy});
        }
    }
    sort_segments(segments, scratch_);
}

void Genealogy::unite(Segments& segments, Index deme, std::uint64_t generation,
                      const double* fitness, bool founders) {
    scratch_.clear();
    for (auto begin = segments.begin(), end = begin; begin != segments.end(); begin = end) {
        bool overlap = founders;
        for (end = begin + 1; end != segments.end() && same_carrier(*end, *begin); ++end) {
            overlap |= end->left < (end - 1)->right;
        }
        if (overlap) {
            unite({begin, end}, {generation, fitness[begin->row], deme, 0}, founders);
        } else {
            std::for_each(begin, end, [&](const Segment& segment) { keep(segment, false); });
        }
    }
    segments.swap(scratch_);
}

// A mutant has its node already. If it was also sampled before it mutated, the two nodes have
// different genotypes. They stay apart like twins, and meet in their parents.
void Genealogy::unite(std::span<const Segment> carried, Node carrier, bool founder) {
    const auto kept = [&](const Segment& piece) { keep(piece, founder); };
    if (has_mutant(carried, carrier.generation)) {
        std::ranges::for_each(carried, kept);
    } else {
        sweep(carried, carrier, founder, kept);
    }
}

// Goes along one individual's genome, and calls `take` with each piece. Segments end at its node
// where they overlap or, if `all_end`, everywhere.
void Genealogy::sweep(std::span<const Segment> carried, Node carrier, bool all_end,
                      const auto& take) {
    const Index node = node_of(carried, carrier);
    active_.clear();
    Index left = 0;
    for (auto next = carried.begin(); next != carried.end() || !active_.empty();) {
        left = active_.empty() ? next->left : left;
        for (; next != carried.end() && next->left == left; ++next) {
            active_.push_back(*next);
        }
        Segment piece = active_.front();
        piece.left = left;
        piece.right = std::min(std::ranges::min(active_, {}, &Segment::right).right,
                               next == carried.end() ? loci_ : next->left);
        if (active_.size() > 1 || all_end) {
            piece.node = node;
            piece.samples = 0;
            for (const Segment& child : active_) {
                piece.samples += child.samples;
                if (nodes[child.node].generation != carrier.generation) {
                    edges.push_back({left, piece.right, node, child.node});
                }
            }
        }
        take(piece);
        left = piece.right;
        std::erase_if(active_, [&](const Segment& own) { return own.right == left; });
    }
}

// The node of the individual that carries these segments: its own if it was sampled, or a new one.
Index Genealogy::node_of(std::span<const Segment> carried, Node carrier) {
    const auto fresh = static_cast<Index>(nodes.size());
    carrier.same_as = fresh;
    // Both copies of a diploid that was sampled twice must keep the nodes of the same sample.
    for (std::size_t k = 0; ploidy_ > 1 && k < carried.size(); ++k) {
        if (nodes[carried[k].node].generation == carrier.generation) {
            carrier.same_as = std::min(carrier.same_as, carried[k].node);
        }
    }
    for (const Segment& segment : carried) {
        if (Node& below = nodes[segment.node]; below.generation == carrier.generation) {
            below.same_as = carrier.same_as =
                carrier.same_as == fresh ? segment.node : carrier.same_as;
        }
    }
    if (carrier.same_as == fresh) {
        nodes.push_back(carrier);
    }
    return carrier.same_as;
}

// A segment that all samples descend from, or that lies in a founder, ends at a root. Any other is
// followed further, joined to the one before it if they differ in nothing but their loci.
void Genealogy::keep(const Segment& segment, bool founder) {
    if (founder || (segment.samples == samples_ && !founders_at_)) {
        roots.push_back({segment.left, segment.right, segment.node, segment.descendant});
        return;
    }
    if (!scratch_.empty()) {
        Segment& last = scratch_.back();
        if (last.right == segment.left && last.node == segment.node &&
            same_carrier(last, segment) && last.samples == segment.samples &&
            last.descendant == segment.descendant) {
            last.right = segment.right;
            return;
        }
    }
    scratch_.push_back(segment);
}

void Genealogy::note_mutations(const Births& births, const Segments& segments,
                               std::uint64_t generation) {
    auto first = births.flips.begin();
    for (const Segment& segment : segments) {
        // Only a row without mutations can have several members, and so go back to its first copy.
        const Index haplotype = ploidy_ * segment.row + segment.copy;
        while (first != births.flips.end() && first->haplotype < haplotype) {
            ++first;
        }
        for (auto flip = first; flip != births.flips.end() && flip->haplotype == haplotype;
             ++flip) {
            if (const Index locus = locus_of(flip->difference);
                segment.left <= locus && locus < segment.right) {
                mutations.push_back(
                    {generation, flip->difference, segment.node, segment.descendant});
            }
        }
    }
}

} // namespace outcross
