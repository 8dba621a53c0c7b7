#include "support/compact_counts.hpp"

namespace outcross {

CompactCounts::CompactCounts(std::span<const Count> counts) {
    if (std::ranges::all_of(counts, [](Count count) { return count == 1; })) {
        return;
    }
    small_.resize(counts.size());
    Count all = 0;
    dispatch([&]() OUTCROSS_INLINE {
        Count seen = 0;
        std::uint8_t* __restrict small = small_.data();
        for (const Count count : counts) {
            *small++ = static_cast<std::uint8_t>(count);
            seen |= count + 1;
        }
        all = seen;
    });
    for (std::size_t row = 0; all > large && row < counts.size(); ++row) {
        if (counts[row] >= large) {
            small_[row] = large;
            large_.push_back({row, counts[row]});
        }
    }
}

} // namespace outcross
