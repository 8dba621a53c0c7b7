#include "support/compact_doubles.hpp"

namespace outcross {

CompactDoubles::CompactDoubles(std::span<const double> values) {
    const Word first = values.empty() ? 0 : std::bit_cast<Word>(values[0]);
    dispatch([&]() OUTCROSS_INLINE {
        Word unlike = 0;
        for (const double value : values) {
            unlike |= std::bit_cast<Word>(value) ^ first;
        }
        unlike_ = unlike;
    });
    alike_ = first & ~unlike_;
    shift_ = static_cast<unsigned>(std::countr_zero(unlike_)) % word_bits;
    width_ = ceil_div(std::bit_width(unlike_ >> shift_), 8);
    bytes_ = values.size() * width_ + sizeof(Word);
    stored_.reset(new std::byte[bytes_]);
    std::byte* out = stored_.get();
    if (width_ == sizeof(Word)) {
        shift_ = 0;
        out = std::ranges::copy(std::as_bytes(values), out).out;
    } else if (width_ > 0) { // Each value overwrites the unused end of the one before.
        for (const unsigned shift = shift_, width = static_cast<unsigned>(width_);
             const double value : values) {
            const Word bits = std::bit_cast<Word>(value) >> shift;
            __builtin_memcpy(out, &bits, sizeof bits);
            out += width;
        }
    }
    std::fill_n(out, sizeof(Word), std::byte{});
}

} // namespace outcross
