// Work on the lists of pieces, which are short and of any length. An ordinary loop over one would
// end at a branch that cannot be predicted, and that costs more than the work. These take 32
// differences at a time instead, so they read and write past a list's end, by up to `overrun`.
// Where the lists are known to be shorter, a smaller `Run` reads less memory that is of no use.
#pragma once

#include "support/differences.hpp"

namespace outcross::short_lists {

constexpr Index overrun = 32;

using Lanes = Difference __attribute__((vector_size(32)));
constexpr Index lanes = 8;

OUTCROSS_KERNEL Lanes lanes_at(const Difference* items) {
    Lanes block;
    __builtin_memcpy(&block, items, sizeof block);
    return block;
}

// How many of the first `size` lanes have their top bit set in test(index of a block's first lane).
// No difference has that bit, so a subtraction serves as a comparison. Unlike a comparison, the
// compiler can split it over narrower vectors.
template <Index Run = overrun> OUTCROSS_KERNEL Index count(std::size_t size, const auto& test) {
    Lanes inside = Lanes{0, 1, 2, 3, 4, 5, 6, 7} - static_cast<Index>(size);
    Lanes counts{};
    std::size_t first = 0;
    do {
#pragma GCC unroll 4
        for (std::size_t k = 0; k < Run; k += lanes) {
            counts += (test(first + k) & inside) >> 31;
            inside += lanes;
        }
        first += Run;
    } while (first < size);
    using Half = Word __attribute__((vector_size(16)));
    const auto halves = std::bit_cast<std::array<Half, 2>>(counts);
    const Half folded = halves[0] + halves[1];
    const Word pair = folded[0] + folded[1];
    return static_cast<Index>(pair + (pair >> 32));
}

// How many of the differences lie before a locus.
template <Index Run = overrun>
OUTCROSS_KERNEL std::size_t count_before(Differences list, Index locus) {
    return count<Run>(list.size(), [=](std::size_t k) OUTCROSS_INLINE {
        return lanes_at(list.data() + k) - 2 * locus;
    });
}

// 1 if the list has a difference at this locus, and otherwise 0.
OUTCROSS_KERNEL Index count_at(Differences list, Index locus) {
    return count(list.size(), [=](std::size_t k) OUTCROSS_INLINE {
        return (lanes_at(list.data() + k) ^ (2 * locus)) - 2;
    });
}

template <Index Run = overrun> OUTCROSS_KERNEL bool equal(Differences list, Differences other) {
    return list.size() == other.size() &&
           count<Run>(list.size(), [=](std::size_t k) OUTCROSS_INLINE {
               return 0 - (lanes_at(list.data() + k) ^ lanes_at(other.data() + k));
           }) == 0;
}

// Returns the end of the copy. Each difference is XORed with `flip`.
template <Index Run = overrun>
OUTCROSS_KERNEL Difference* copy(Differences list, Difference* __restrict out,
                                 Difference flip = 0) {
    const Difference* __restrict items = list.data();
    std::size_t first = 0;
    do {
#pragma GCC unroll 4
        for (std::size_t k = 0; k < Run; k += lanes) {
            const Lanes block = lanes_at(items + first + k) ^ flip;
            __builtin_memcpy(out + first + k, &block, sizeof block);
        }
        first += Run;
    } while (first < list.size());
    return out + list.size();
}

} // namespace outcross::short_lists
