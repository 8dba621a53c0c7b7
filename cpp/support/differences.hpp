// A genotype as its differences from a reference, and the memory that such lists live in.
#pragma once

#include "support/buffer.hpp"
#include "support/errors.hpp"
#include "support/genotypes.hpp"

#include <algorithm>
#include <mutex>
#include <span>
#include <stdexcept>
#include <vector>

namespace outcross {

// 2 × locus + the allele that is there in place of the reference's.
using Difference = Index;

// In the order of their loci.
using Differences = std::span<const Difference>;

constexpr Index locus_of(Difference difference) { return difference / 2; }

// The new allele as ±1.
constexpr double spin_of(Difference difference) { return 2.0 * (difference % 2) - 1; }

inline void apply_differences(Differences differences, Word* genotype) {
    for (const Difference difference : differences) {
        genotype[locus_of(difference) / word_bits] ^= bit_of(locus_of(difference));
    }
}

// Calls visit(difference) for each, in order.
void each_difference(const Word* genotype, const Word* reference, std::size_t words,
                     const auto& visit) {
    for (std::size_t w = 0; w < words; ++w) {
        each_set_bit(genotype[w] ^ reference[w], [&](std::size_t bit) OUTCROSS_INLINE {
            const std::size_t locus = w * word_bits + bit;
            visit(static_cast<Difference>(2 * locus + (allele(genotype, locus) ? 1 : 0)));
        });
    }
}

// The number of loci at which two genotypes differ.
inline std::size_t distance(const Word* genotype, const Word* other, std::size_t words) {
    std::size_t total = 0;
    dispatch([&]() OUTCROSS_INLINE {
        for (std::size_t w = 0; w < words; ++w) {
            total += static_cast<std::size_t>(std::popcount(genotype[w] ^ other[w]));
        }
    });
    return total;
}

inline bool touches(Differences differences, Index locus) {
    const auto found = std::lower_bound(differences.begin(), differences.end(), 2 * locus);
    return found != differences.end() && locus_of(*found) == locus;
}

// Writes the net effect of applying two lists in turn: two changes at one locus cancel. Returns the
// end of what was written.
inline Difference* combine(Differences first, Differences second, Difference* out) {
    return std::set_symmetric_difference(
        first.begin(), first.end(), second.begin(), second.end(), out,
        [](Difference left, Difference right) { return locus_of(left) < locus_of(right); });
}

// Memory for lists of differences. Many threads may take from it, and `reset` frees it all at once.
class Arena {
  public:
    void reset(std::size_t most_bytes) {
        slab_ = used_ = handed_out_ = 0;
        most_ = most_bytes / sizeof(Difference);
    }

    std::size_t size() const { return handed_out_; }

    Difference* take(std::size_t count) {
        const std::scoped_lock lock(*mutex_);
        if (handed_out_ + count > most_) {
            throw OutOfRoom("the genotypes of the population have outgrown memory");
        }
        while (slab_ < slabs_.size() && used_ + count > slabs_[slab_].size) {
            ++slab_;
            used_ = 0;
        }
        if (slab_ == slabs_.size()) {
            Slab slab{{}, std::max({count, handed_out_ / 2, std::size_t{4096}})};
            slab.items.prepare(slab.size);
            slabs_.push_back(std::move(slab));
        }
        handed_out_ += count;
        used_ += count;
        return slabs_[slab_].items.data() + used_ - count;
    }

  private:
    struct Slab {
        Buffer<Difference> items;
        std::size_t size;
    };

    std::unique_ptr<std::mutex> mutex_ = std::make_unique<std::mutex>();
    std::vector<Slab> slabs_;
    std::size_t slab_ = 0;
    std::size_t used_ = 0;
    std::size_t handed_out_ = 0;
    std::size_t most_ = ~std::size_t{0};
};

// Writes one thread's lists into an arena, taking room in large pieces so that it seldom locks.
class ListWriter {
  public:
    // It takes room for `piece` differences at a time.
    ListWriter(Arena& arena, std::size_t piece) : arena_(&arena), piece_(piece) {}

    // Where the next list goes, which may have up to `most` differences.
    Difference* begin(std::size_t most) {
        if (most > left_) {
            left_ = std::max(most, piece_);
            next_ = arena_->take(left_);
        }
        return next_;
    }

    Differences end(Difference* last) {
        const Differences list(next_, last);
        left_ -= list.size();
        next_ = last;
        return list;
    }

    Differences copy(Differences list) {
        return end(std::copy(list.begin(), list.end(), begin(list.size())));
    }

  private:
    Arena* arena_;
    std::size_t piece_;
    Difference* next_ = nullptr;
    std::size_t left_ = 0;
};

} // namespace outcross
