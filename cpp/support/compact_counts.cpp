#include "support/compact_counts.hpp"

namespace outcross {

CompactCounts::CompactCounts(std::span<const Count> counts) : small_(counts.size()) {
    Count all = 0;
    std::uint8_t* __restrict small = small_.data();
    for (std::size_t row = 0; row < counts.size(); ++row) {
        small[row] = static_cast<std::uint8_t>(counts[row]);
        all |= counts[row] + 1;
    }
    for (std::size_t row = 0; all > large && row < counts.size(); ++row) {
        if (counts[row] >= large) {
            small[row] = large;
            large_.push_back({row, counts[row]});
        }
    }
}

} // namespace outcross
