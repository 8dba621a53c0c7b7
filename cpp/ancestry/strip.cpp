#include "ancestry/strip.hpp"

#include <iterator>
#include <utility>

namespace outcross {

void Strip::link(const Index* renumbered, std::size_t carriers) {
    holdings_.assign(carriers, {});
    crowded_.clear();
    earlier_.prepare(size_);
    Segment* __restrict segments = segments_.data();
    Holding* __restrict holdings = holdings_.data();
    Index* __restrict earlier = earlier_.data();
    for (std::size_t k = 0, size = size_; k < size; ++k) {
        const Segment segment = segments[k];
        const Index carrier = segments[k].carrier = renumbered[segment.carrier];
        const Holding before = holdings[carrier];
        // Of two with one line, it is enough that they touch.
        if (segment.left < before.extent.right + (segment.line == before.line ? 1U : 0U))
            [[unlikely]] {
            crowded_.push_back(carrier);
        }
        earlier[k] = before.latest;
        holdings[carrier] = {{std::min(before.extent.left, segment.left), segment.right},
                             static_cast<Index>(k),
                             segment.line};
    }
}

void Strip::take(Index carrier, std::vector<Segment>& out) {
    taken_.clear();
    for (Index k = holdings_[carrier].latest; k != none; k = earlier_[k]) {
        taken_.push_back(k);
    }
    std::transform(taken_.rbegin(), taken_.rend(), std::back_inserter(out),
                   [&](Index place) { return segments_[place]; });
}

// A segment that starts where an old one did takes its place, which keeps it in order.
void Strip::replace(Index carrier, std::span<const Segment> segments) {
    const auto drop_before = [&](Index locus) {
        for (; !taken_.empty() && segments_[taken_.back()].left < locus; taken_.pop_back()) {
            segments_[taken_.back()].right = none;
            ++dropped_;
        }
    };
    Holding holding;
    for (Segment segment : segments) {
        if (!clip(segment)) {
            continue;
        }
        drop_before(segment.left);
        Index place = 0;
        if (!taken_.empty() && segments_[taken_.back()].left == segment.left) {
            place = taken_.back();
            taken_.pop_back();
            segments_[place] = segment;
        } else {
            earlier_.grow(size_ + 1, size_);
            place = append(segment);
        }
        earlier_[place] = std::exchange(holding.latest, place);
        holding.extent = holding.extent | Extent{segment.left, segment.right};
    }
    drop_before(none);
    holdings_[carrier] = holding;
}

void Strip::add(Segment segment) {
    if (clip(segment)) {
        append(segment);
    }
}

bool Strip::clip(Segment& segment) const {
    segment.left = std::max(segment.left, loci_.left);
    segment.right = std::min(segment.right, loci_.right);
    return segment.left < segment.right;
}

Index Strip::append(Segment segment) {
    segments_.grow(size_ + 1, size_);
    segments_[size_] = segment;
    return static_cast<Index>(size_++);
}

void Strip::tidy() {
    const auto is_before = [](const Segment& one, const Segment& other) {
        return one.left < other.left;
    };
    Segment* first = segments_.data();
    std::sort(first + ordered_, first + size_, is_before);
    handed_.prepare(size_);
    Segment* end = std::merge(first, first + ordered_, first + ordered_, first + size_,
                              handed_.data(), is_before);
    std::remove_copy_if(handed_.data(), end, first,
                        [](const Segment& own) { return own.right == none; });
    ordered_ = size_ = size();
    dropped_ = 0;
}

void Strip::hand_back(std::span<const SourceCursor> cursors) {
    const auto is_later = [](const Segment& one, const Segment& other) {
        return one.left > other.left;
    };
    cursors_.assign(cursors.begin(), cursors.end());
    in_use_.assign(2 * cursors.size(), 0);
    waiting_.assign(segments_.data() + ordered_, segments_.data() + size_);
    std::ranges::make_heap(waiting_, is_later);
    std::size_t room = size_;
    handed_.prepare(room);
    SourceCursor* __restrict sources = cursors_.data();
    std::uint8_t* __restrict in_use = in_use_.data();
    Segment* out = handed_.data();
    const auto earliest_waiting = [&] { return waiting_.empty() ? none : waiting_.front().left; };
    Index earliest = earliest_waiting();
    const auto hand = [&](Segment segment) OUTCROSS_INLINE {
        SourceCursor& cursor = sources[segment.carrier];
        if (segment.right > cursor.end()) {
            if (segment.right == none) [[unlikely]] {
                return;
            }
            cursor.move_to(segment.left);
            if (segment.right > cursor.end()) [[unlikely]] {
                waiting_.push_back({cursor.end(), segment.right, segment.carrier, segment.line});
                std::ranges::push_heap(waiting_, is_later);
                earliest = waiting_.front().left;
                segment.right = cursor.end();
                const auto done = static_cast<std::size_t>(out - handed_.data());
                handed_.grow(++room, done);
                out = handed_.data() + done;
            }
        }
        segment.carrier = cursor.source();
        *out++ = segment;
        in_use[segment.carrier] = 1;
    };
    const auto hand_waiting_before = [&](Index locus) OUTCROSS_INLINE {
        while (earliest < locus) [[unlikely]] {
            std::ranges::pop_heap(waiting_, is_later);
            const Segment segment = waiting_.back();
            waiting_.pop_back();
            earliest = earliest_waiting();
            hand(segment);
        }
    };
    for (const Segment segment : std::span(segments_.data(), ordered_)) {
        hand_waiting_before(segment.left);
        hand(segment);
    }
    hand_waiting_before(none);
    ordered_ = size_ = static_cast<std::size_t>(out - handed_.data());
    dropped_ = 0;
    segments_.swap(handed_);
}

} // namespace outcross
