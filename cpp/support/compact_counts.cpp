#include "support/compact_counts.hpp"

#include "support/bytes.hpp"

namespace outcross {

CompactCounts::CompactCounts(std::span<const Count> counts) {
    if (std::ranges::all_of(counts, [](Count count) { return count == 1; })) {
        return;
    }
    small_.resize(word_bits * words_for(counts.size())); // As `each_byte` reads it
    dispatch([&]() OUTCROSS_INLINE {
        std::uint8_t* __restrict small = small_.data();
        for (const Count count : counts) { // No count has its top bit set.
            *small++ = static_cast<std::uint8_t>(count | (0 - ((large - count) >> 63)));
        }
        large_.reserve(static_cast<std::size_t>(std::ranges::count(small_, large)));
        each_byte<true>(small_.data(), counts.size(), large, [&](std::size_t row) OUTCROSS_INLINE {
            large_.push_back({row, counts[row]});
        });
    });
}

} // namespace outcross
