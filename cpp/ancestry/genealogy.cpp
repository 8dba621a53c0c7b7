#include "ancestry/genealogy.hpp"

#include "ancestry/parentage.hpp"
#include "support/errors.hpp"

namespace outcross {

Genealogy::Genealogy(std::size_t loci, std::size_t demes, Index samples, std::size_t most_bytes,
                     std::optional<std::uint64_t> founders_at)
    : nodes(samples), loci_(static_cast<Index>(loci)), samples_(samples), most_bytes_(most_bytes),
      founders_at_(founders_at), segments_(demes) {}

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

// Lineages that have met in one individual are united at the start of this step, and not at the end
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
        hand_to_parents(births, segments, scratch_);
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
        const Index node = sampling.first + k;
        nodes.at(node) = {sampling.generation, sampling.fitness[k], sampling.deme, node};
        segments.push_back({sampling.members[k], sampling.rows[k], 0, loci_, node, 1, node});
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

// Sweeps along one individual's genome. Where segments overlap they end at its node, and in a
// founder they all do.
void Genealogy::unite(std::span<const Segment> carried, Node carrier, bool founder) {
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
        if (active_.size() > 1 || founder) {
            piece.node = node;
            piece.samples = 0;
            for (const Segment& child : active_) {
                piece.samples += child.samples;
                if (nodes[child.node].generation != carrier.generation) {
                    edges.push_back({left, piece.right, node, child.node});
                }
            }
        }
        keep(piece, founder);
        left = piece.right;
        std::erase_if(active_, [&](const Segment& own) { return own.right == left; });
    }
}

// The node of the individual that carries these segments: its own if it was sampled, or a new one.
Index Genealogy::node_of(std::span<const Segment> carried, Node carrier) {
    const auto fresh = static_cast<Index>(nodes.size());
    carrier.same_as = fresh;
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
        while (first != births.flips.end() && first->row < segment.row) {
            ++first;
        }
        for (auto flip = first; flip != births.flips.end() && flip->row == segment.row; ++flip) {
            if (const Index locus = locus_of(flip->difference);
                segment.left <= locus && locus < segment.right) {
                mutations.push_back(
                    {generation, flip->difference, segment.node, segment.descendant});
            }
        }
    }
}

} // namespace outcross
