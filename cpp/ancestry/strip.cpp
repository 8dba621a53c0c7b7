#include "ancestry/strip.hpp"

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
    const std::ptrdiff_t first = std::ssize(out);
    for (Index k = std::exchange(holdings_[carrier], {}).latest; k != none; k = earlier_[k]) {
        out.push_back(segments_[k]);
        segments_[k].right = none;
        ++dropped_;
    }
    std::reverse(out.begin() + first, out.end());
}

void Strip::add(Segment segment, bool is_linked) {
    segment.left = std::max(segment.left, loci_.left);
    segment.right = std::min(segment.right, loci_.right);
    if (segment.left >= segment.right) {
        return;
    }
    if (is_linked) {
        Holding& holding = holdings_[segment.carrier];
        holding.extent = holding.extent | Extent{segment.left, segment.right};
        earlier_.grow(size_ + 1, size_);
        earlier_[size_] = std::exchange(holding.latest, static_cast<Index>(size_));
    }
    segments_.grow(size_ + 1, size_);
    segments_[size_++] = segment;
}

void Strip::tidy() {
    const auto is_before = [](const Segment& one, const Segment& other) {
        return one.left < other.left;
    };
    Segment* first = segments_.data();
    std::sort(first + ordered_, first + size_, is_before);
    std::inplace_merge(first, first + ordered_, first + size_, is_before);
    std::ignore =
        std::remove_if(first, first + size_, [](const Segment& own) { return own.right == none; });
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
