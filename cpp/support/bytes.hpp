// Finding the bytes of an array that are set, without a branch for each byte.
#pragma once

#include "support/genotypes.hpp"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

namespace outcross {

// One bit for each of the first `size` bytes, up to 64, that equals `value`. It reads all 64.
OUTCROSS_KERNEL Word bytes_equal(const std::uint8_t* bytes, std::size_t size, std::uint8_t value) {
    Word mask = 0;
#ifdef __SSE2__
    using Sixteen = std::uint8_t __attribute__((vector_size(16)));
    for (std::size_t first = 0; first < word_bits; first += 16) {
        Sixteen part;
        __builtin_memcpy(&part, bytes + first, sizeof part);
        mask |= static_cast<Word>(_mm_movemask_epi8(reinterpret_cast<__m128i>(part == value)))
                << first;
    }
#else
    constexpr Word low = 0x7f7f7f7f7f7f7f7f;
    for (std::size_t first = 0; first < word_bits; first += 8) {
        Word part = 0;
        __builtin_memcpy(&part, bytes + first, sizeof part);
        part ^= Word{0x0101010101010101} * value;
        const Word zero = ~(((part & low) + low) | part | low); // The top bit of each zero byte
        mask |= (zero * 0x0002040810204081 >> 56) << first;
    }
#endif
    return mask & lowest_bits(size);
}

// Calls visit(i) in order for each byte that equals `value` or, unless `Equal`, that does not. The
// array must be readable up to a multiple of 64 bytes.
template <bool Equal>
OUTCROSS_KERNEL void each_byte(const std::uint8_t* bytes, std::size_t size, std::uint8_t value,
                               const auto& visit) {
    for (std::size_t first = 0; first < size; first += word_bits) {
        const Word equal = bytes_equal(bytes + first, size - first, value);
        each_set_bit(Equal ? equal : equal ^ lowest_bits(size - first),
                     [&](std::size_t bit) OUTCROSS_INLINE { visit(first + bit); });
    }
}

} // namespace outcross
