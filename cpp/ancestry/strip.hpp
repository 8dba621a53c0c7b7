// The segments that a genealogy is following in one part of the genome, in the order of their loci.
// In most generations a segment only changes its carrier, so it stays where it is in that order.
// Two passes over the segments then hand them to their parents, and find where lines of descent
// have met.
#pragma once

#include "breeding/handover.hpp"

namespace outcross {

// An interval of a genome that some of a sample descend from.
struct Segment {
    Index left; // The loci from `left` up to `right`
    Index right;
    Index carrier; // The number of an `Ancestor`
    Index line;    // The genealogy's number for what lies below it
};

// A thread of its own can work on each strip.
class alignas(128) Strip {
  public:
    explicit Strip(Extent loci) : loci_(loci) {}

    std::size_t size() const { return size_ - dropped_; }

    // Gives each segment's carrier its new number, of which there are so many. It lists the
    // segments of each, and finds those carriers whose segments overlap or can be joined.
    void link(const Index* renumbered, std::size_t carriers);
    std::span<const Index> crowded() const { return crowded_; }

    // These four need the links.

    Extent extent(Index carrier) const { return holdings_[carrier].extent; }

    void each_of(Index carrier, const auto& visit) const {
        for (Index k = holdings_[carrier].latest; k != none; k = earlier_[k]) {
            visit(segments_[k]);
        }
    }

    // Appends a carrier's segments to a list, in order. Then `replace` may give it others, which
    // must be in order too, and takes the parts of them that lie in this strip. That may be done
    // once for each carrier.
    void take(Index carrier, std::vector<Segment>& out);
    void replace(Index carrier, std::span<const Segment> segments);

    // Adds the part of a segment that lies in this strip, and ends the links.
    void add(Segment segment);

    // After `replace` and `add`, one of the next two must restore the order. Both end the links.
    void tidy();

    // Gives each segment to the source that it came from, in parts if that changes within it.
    void hand_back(std::span<const SourceCursor> cursors);
    const std::uint8_t* sources_in_use() const { return in_use_.data(); } // 0 or 1 for each

  private:
    static constexpr Index none =
        ~Index{0}; // It is also the `right` of a segment that was dropped.

    // What one carrier has.
    struct Holding {
        Extent extent;
        Index latest = none; // Its last segment
        Index line = none;   // That segment's
    };

    bool clip(Segment& segment) const; // Returns whether any of it is left.
    Index append(Segment segment);     // Returns its place.

    Extent loci_;
    Buffer<Segment> segments_; // The first `ordered_` are in order.
    std::size_t size_ = 0;
    std::size_t ordered_ = 0;
    std::size_t dropped_ = 0;
    Buffer<Index> earlier_; // For each segment, the one before it in its carrier
    std::vector<Holding> holdings_;
    std::vector<Index> crowded_;
    std::vector<Index>
        taken_; // The places of the latest segments that `take` gave, from the last on
    std::vector<std::uint8_t> in_use_;
    std::vector<SourceCursor> cursors_;
    Buffer<Segment> handed_;
    std::vector<Segment> waiting_; // A heap of those that are out of order
};

} // namespace outcross
