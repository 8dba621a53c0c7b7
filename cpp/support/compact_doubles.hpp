// A read-only array of doubles that keeps only the bytes in which they differ. Fitness values are
// multiples of one power of two and of similar size, so that is often five bytes, or none.
#pragma once

#include "support/genotypes.hpp"

#include <memory>
#include <span>

namespace outcross {

class CompactDoubles {
  public:
    CompactDoubles() = default;
    explicit CompactDoubles(std::span<const double> values);

    double operator[](std::size_t index) const {
        Word bits = 0;
        __builtin_memcpy(&bits, &stored_[index * width_], sizeof bits);
        return std::bit_cast<double>(alike_ | (bits << shift_ & unlike_));
    }
    std::size_t bytes() const { return bytes_; }

  private:
    Word unlike_ = 0; // The bits that are not the same in all
    Word alike_ = 0;  // The values of the others
    unsigned shift_ = 0;
    std::size_t width_ = 0;
    std::size_t bytes_ = 0;
    std::unique_ptr<std::byte[]>
        stored_; // NOLINT(modernize-avoid-c-arrays): a vector would be zeroed.
};

} // namespace outcross
