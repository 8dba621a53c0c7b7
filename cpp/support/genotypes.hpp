// Genotypes are rows of 64-bit words: locus i is bit i % 64 of word i / 64, and the bits past
// the last locus are zero.
#pragma once

#include "support/simd.hpp"

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <type_traits>

namespace outcross {

static_assert(std::endian::native == std::endian::little, "genotypes are also read as bytes");

using Word = std::uint64_t;
using Count = std::uint64_t;
using Index = std::uint32_t;

constexpr std::size_t word_bits = 64;
constexpr double lethal = -std::numeric_limits<double>::infinity(); // As a log fitness

constexpr std::size_t ceil_div(std::size_t total, std::size_t part) {
    return (total + part - 1) / part;
}

constexpr std::size_t words_for(std::size_t loci) { return ceil_div(loci, word_bits); }
constexpr Word bit_of(std::size_t locus) { return Word{1} << (locus % word_bits); }

constexpr Word lowest_bits(std::size_t count) {
    return count < word_bits ? bit_of(count) - 1 : ~Word{0};
}

// Calls visit(position) for each bit that is set, from the lowest up.
OUTCROSS_KERNEL void each_set_bit(Word bits, const auto& visit) {
    for (; bits != 0; bits &= bits - 1) {
        visit(static_cast<std::size_t>(std::countr_zero(bits)));
    }
}

// Bit k of the result says whether an odd number of the bits from k up are set.
OUTCROSS_KERNEL Word parities_from_the_top(Word bits) {
    for (std::size_t shift = 1; shift < word_bits; shift *= 2) {
        bits ^= bits >> shift;
    }
    return bits;
}

constexpr bool allele(const Word* genotype, std::size_t locus) {
    return (genotype[locus / word_bits] & bit_of(locus)) != 0;
}

// Copies one row of a table to another place, as bytes. For a short one, calling the library would
// take longer than the copying does.
template <class T> OUTCROSS_KERNEL void copy_items(const T* from, auto count, T* to) {
    constexpr std::size_t block = ceil_div(32, sizeof(T));
    if (count == 1) {
        __builtin_memcpy(to, from, sizeof(T));
    } else if (count < block || count > 8 * block) {
        __builtin_memmove(to, from, count * sizeof(T));
    } else {
        for (std::size_t k = 0; k < count; k += block) {
            const std::size_t first = std::min<std::size_t>(k, count - block);
            __builtin_memcpy(to + first, from + first, block * sizeof(T));
        }
    }
}

// A read-only run of genotypes.
struct Genotypes {
    const Word* data;
    std::size_t size;
    std::size_t words;

    const Word* operator[](std::size_t row) const { return data + row * words; }
    Genotypes slice(std::size_t begin, std::size_t length) const {
        return {(*this)[begin], length, words};
    }
};

// Calls body(words), as a compile-time constant for short genomes so that their loops unroll.
template <class Body> OUTCROSS_KERNEL void with_words(std::size_t words, const Body& body) {
    if (words == 1) {
        body(std::integral_constant<std::size_t, 1>{});
    } else if (words == 2) {
        body(std::integral_constant<std::size_t, 2>{});
    } else if (words == 4) {
        body(std::integral_constant<std::size_t, 4>{});
    } else {
        body(words);
    }
}

} // namespace outcross
