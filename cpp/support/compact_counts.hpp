// A read-only array of counts that takes one byte for each count below 255, and none if all are 1.
#pragma once

#include "support/genotypes.hpp"

#include <algorithm>
#include <span>
#include <vector>

namespace outcross {

template <class T> std::size_t bytes_of(const std::vector<T>& items) {
    return items.capacity() * sizeof(T);
}

class CompactCounts {
  public:
    CompactCounts() = default;
    explicit CompactCounts(std::span<const Count> counts);

    Count operator[](std::size_t row) const {
        if (small_.empty()) {
            return 1;
        }
        return small_[row] < large ? small_[row]
                                   : std::ranges::lower_bound(large_, row, {}, &Large::row)->count;
    }
    std::size_t bytes() const { return bytes_of(small_) + bytes_of(large_); }

  private:
    static constexpr std::uint8_t large = 255;
    struct Large {
        std::size_t row;
        Count count;
    };
    std::vector<std::uint8_t> small_;
    std::vector<Large> large_;
};

} // namespace outcross
