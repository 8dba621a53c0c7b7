#include "ancestry/tables.hpp"

#include "support/compact_counts.hpp"

namespace outcross {

Index GenealogyTables::add_sample(Index node, Node sample) {
    nodes.at(node) = sample;
    lines_.push_back({node, 1, node});
    has_new_roots_ |= is_root(lines_.back());
    return static_cast<Index>(lines_.size() - 1);
}

void GenealogyTables::follow_past_roots(std::vector<Index> bases) {
    followed_ = std::move(bases);
    std::ranges::sort(followed_);
    followed_.erase(std::unique(followed_.begin(), followed_.end()), followed_.end());
}

// A mutant has its node already. If it was also sampled before it mutated, the two nodes have
// different genotypes. They stay apart like twins, and meet in their parents.
void GenealogyTables::unite(std::vector<Segment>& carried, Node carrier, bool is_founder) {
    const auto overlap = [](const Segment& one, const Segment& next) {
        return next.left < one.right;
    };
    const auto kept = [&](const Segment& piece) { keep(piece, is_founder); };
    const bool have_met = (is_founder && !carried.empty()) ||
                          std::ranges::adjacent_find(carried, overlap) != carried.end();
    kept_.clear();
    if (have_met && !has_mutant(carried, carrier.generation)) {
        sweep(carried, carrier, is_founder, kept);
    } else {
        std::ranges::for_each(carried, kept);
    }
    carried.swap(kept_);
}

void GenealogyTables::end_at_mutant(std::vector<Segment>& carried, Node mutant) {
    if (!carried.empty() && !has_mutant(carried, mutant.generation)) {
        kept_.clear();
        sweep(carried, mutant, true, [&](const Segment& piece) { kept_.push_back(piece); });
        carried.swap(kept_);
    }
    for (const Segment& own : carried) {
        node_below(own).is_mutant = true;
        has_new_roots_ |= is_root(lines_[own.line]);
    }
}

void GenealogyTables::sort_edges() {
    const auto by_parent = [&](const Edge& edge) {
        return std::pair(~nodes[edge.parent].generation, edge.parent);
    };
    if (!std::ranges::is_sorted(edges, {}, by_parent)) {
        std::ranges::sort(edges, {}, by_parent);
    }
    auto out = edges.begin();
    for (auto first = edges.begin(), end = first; first != edges.end(); first = end) {
        end = std::find_if(first, edges.end(),
                           [&](const Edge& own) { return own.parent != first->parent; });
        std::ranges::sort(first, end, {},
                          [](const Edge& own) { return Word{own.child} << 32 | own.left; });
        *out++ = *first;
        for (const Edge edge : std::span(first + 1, end)) {
            if (out[-1].child == edge.child && out[-1].right == edge.left) {
                out[-1].right = edge.right;
            } else {
                *out++ = edge;
            }
        }
    }
    edges.erase(out, edges.end());
}

std::size_t GenealogyTables::bytes() const {
    return bytes_of(nodes) + bytes_of(edges) + bytes_of(mutations) + bytes_of(roots) +
           bytes_of(lines_);
}

bool GenealogyTables::has_mutant(std::span<const Segment> carried, std::uint64_t generation) const {
    return std::ranges::any_of(carried, [&](const Segment& own) {
        const Node& below = nodes[lines_[own.line].node];
        return below.is_mutant && below.generation == generation;
    });
}

// Goes along one haplotype, and calls `take` with each piece. Segments end at its node where they
// overlap or, if `all_end`, everywhere.
void GenealogyTables::sweep(std::span<const Segment> carried, Node carrier, bool all_end,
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
                               next == carried.end() ? ~Index{0} : next->left);
        if (active_.size() > 1 || (all_end && lines_[piece.line].samples > 0)) {
            Line joint{node, 0, lines_[piece.line].descendant};
            for (const Segment& child : active_) {
                joint.samples += lines_[child.line].samples;
                if (node_below(child).generation != carrier.generation) {
                    edges.push_back({left, piece.right, node, lines_[child.line].node});
                }
            }
            if (lines_.back() != joint) {
                lines_.push_back(joint);
            }
            piece.line = static_cast<Index>(lines_.size() - 1);
        }
        take(piece);
        left = piece.right;
        std::erase_if(active_, [&](const Segment& own) { return own.right == left; });
    }
}

// The node of the haplotype that carries these segments: its own if it was sampled, or a new one.
Index GenealogyTables::node_of(std::span<const Segment> carried, Node carrier) {
    const auto fresh = static_cast<Index>(nodes.size());
    carrier.same_as = fresh;
    // If it was sampled twice, it keeps the node of the first of those samples. Both copies of a
    // diploid must, or they would belong to two individuals.
    for (const Segment& segment : carried) {
        if (node_below(segment).generation == carrier.generation) {
            carrier.same_as = std::min(carrier.same_as, lines_[segment.line].node);
        }
    }
    for (const Segment& segment : carried) {
        if (Node& below = node_below(segment); below.generation == carrier.generation) {
            below.same_as = carrier.same_as;
        }
    }
    if (carrier.same_as == fresh) {
        nodes.push_back(carrier);
    }
    return carrier.same_as;
}

// A segment that is no root is followed further, joined to the one before it if they differ in
// nothing but their loci.
void GenealogyTables::keep(const Segment& segment, bool is_founder) {
    if (is_founder || is_root(lines_[segment.line])) {
        end_at_root(segment, is_founder);
    } else if (!kept_.empty() && kept_.back().right == segment.left &&
               kept_.back().line == segment.line) {
        kept_.back().right = segment.right;
    } else {
        kept_.push_back(segment);
    }
}

void GenealogyTables::end_at_root(const Segment& segment, bool is_founder) {
    const Line line = lines_[segment.line];
    if (line.samples > 0) {
        roots.push_back({segment.left, segment.right, line.node, line.descendant});
    }
    for (auto base = std::ranges::lower_bound(followed_, segment.left);
         !is_founder && base != followed_.end() && *base < segment.right; ++base) {
        kept_.push_back({*base, *base + 1, segment.carrier, static_cast<Index>(lines_.size())});
        lines_.push_back({line.node, 0, line.descendant});
    }
}

} // namespace outcross
