// Work on the lists of pieces, which are short and of any length. An ordinary loop over one would
// end at a branch that cannot be predicted, and that costs more than the work. These take 32
// differences at a time instead, so they read and write past a list's end, by up to `overrun`.
#pragma once

#include "support/differences.hpp"

namespace outcross::short_lists {

constexpr Index overrun = 32;

// The sum of term(difference, its index) over a list.
OUTCROSS_KERNEL Index sum(Differences list, const auto& term) {
    const auto size = static_cast<Index>(list.size());
    const Difference* items = list.data();
    Index total = 0;
    Index first = 0;
    do {
#pragma GCC unroll 1
        for (Index k = 0; k < overrun; ++k) {
            const Index value = term(items[first + std::size_t{k}], first + std::size_t{k});
            total += first + k < size ? value : 0;
        }
        first += overrun;
    } while (first < size);
    return total;
}

// How many of the differences lie before a locus.
OUTCROSS_KERNEL std::size_t count_before(Differences list, Index locus) {
    return sum(list, [=](Difference one, std::size_t)
                         OUTCROSS_INLINE { return one < 2 * locus ? 1U : 0U; });
}

// 1 if the list has a difference at this locus, and otherwise 0.
OUTCROSS_KERNEL Index count_at(Differences list, Index locus) {
    return sum(list, [=](Difference one, std::size_t)
                         OUTCROSS_INLINE { return locus_of(one) == locus ? 1U : 0U; });
}

OUTCROSS_KERNEL bool equal(Differences list, Differences other) {
    const Difference* items = other.data();
    return list.size() == other.size() &&
           sum(list, [=](Difference one, std::size_t k)
                         OUTCROSS_INLINE { return one != items[k] ? 1U : 0U; }) == 0;
}

// Returns the end of the copy. Each difference is XORed with `flip`.
OUTCROSS_KERNEL Difference* copy(Differences list, Difference* __restrict out,
                                 Difference flip = 0) {
    const Difference* __restrict items = list.data();
    std::size_t first = 0;
    do {
        using Block = Difference __attribute__((vector_size(32)));
#pragma GCC unroll 4
        for (std::size_t k = 0; k < overrun; k += 8) {
            Block block;
            __builtin_memcpy(&block, items + first + k, sizeof block);
            block ^= flip;
            __builtin_memcpy(out + first + k, &block, sizeof block);
        }
        first += overrun;
    } while (first < list.size());
    return out + list.size();
}

} // namespace outcross::short_lists
