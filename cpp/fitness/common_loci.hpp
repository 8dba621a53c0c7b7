// Finding the differences that two pieces share, which dominance needs, without merging their
// lists. Most of them are at a few loci that many haplotypes differ at. So each stretch has up to
// 64 common loci, and a piece keeps a bit for each. Which loci they are changes no result.
#pragma once

#include "fitness/signed_sums.hpp"
#include "support/piece.hpp"
#include "support/short_lists.hpp"

#include <array>
#include <atomic>
#include <numeric>

namespace outcross {

// What a sum gets from each of a stretch's common loci. These are whole numbers that doubles add
// exactly.
struct CommonWeights {
    SignedSums by_signs;
    double total;
    Word weighted; // The loci whose weight is not zero
};

// For each of some rows, the weights of a set of common loci, summed over the stretches.
template <std::size_t Rows> class CommonSums {
  public:
    // The weights are null if all are zero.
    OUTCROSS_KERNEL void add(const CommonWeights* weights, std::span<const Word> sets) {
        if (weights != nullptr &&
            (std::accumulate(sets.begin(), sets.end(), Word{0}, std::bit_or{}) &
             weights->weighted) != 0) {
            weights->by_signs.add(0, sets.data(), sets.size(), by_signs_.data());
            of_all_ += weights->total;
        }
    }

    OUTCROSS_KERNEL PartialSum total(std::size_t row) const {
        return static_cast<PartialSum>(static_cast<std::int64_t>((of_all_ + by_signs_[row]) / 2));
    }

  private:
    std::array<double, Rows> by_signs_{}; // The weights in each set, less those outside it
    double of_all_ = 0;
};

// The common loci of one stretch, and the sketches of its pieces that follow from them.
class CommonLoci {
  public:
    // The stretch has 2^shift loci. `common` has up to 64 of its differences from the reference.
    CommonLoci(unsigned shift, Differences common, const PieceSums& sums, const Word* reference);

    // For a sum that `is_of_pairs`. It is null if all the weights are zero.
    const CommonWeights* weights(std::size_t slot) const { return weights_[slot].get(); }

    // How many of the common loci come before this one.
    OUTCROSS_KERNEL std::size_t rank(Index locus) const {
        return short_lists::count(word_bits, [=, this](std::size_t k) OUTCROSS_INLINE {
            return short_lists::lanes_at(&loci_[k]) - locus;
        });
    }

    OUTCROSS_KERNEL Sketch sketch_of(Index locus) const {
        const std::size_t place = rank(locus) % word_bits;
        const Word is_common = loci_[place] == locus ? 1 : 0;
        return {is_common << place, (1 - is_common) << part_of(locus)};
    }

    OUTCROSS_KERNEL Sketch sketch_of(Differences list) const {
        Sketch all;
        for (const Difference difference : list) {
            all = all | sketch_of(locus_of(difference));
        }
        return all;
    }

    // Of a piece that is one piece up to and including locus `last`, and another from there on.
    OUTCROSS_KERNEL Sketch spliced(Sketch before, Index last, Sketch after) const {
        const Word head = lowest_bits(rank(last + 1));
        const Word earlier = bit_of(part_of(last)) - 1;
        return {(before.common & head) | (after.common & ~head),
                (before.rare & (2 * earlier + 1)) | (after.rare & ~earlier)};
    }

    // The first locus of one of the stretch's 64 equal parts.
    Index start_of(std::size_t stretch, std::size_t part) const {
        return static_cast<Index>((stretch * word_bits + part) << part_shift_);
    }

  private:
    OUTCROSS_KERNEL std::size_t part_of(Index locus) const {
        return (locus >> part_shift_) % word_bits;
    }

    alignas(64) std::array<Index, word_bits> loci_; // In order, and then one past any genome
    unsigned part_shift_;
    std::vector<std::unique_ptr<const CommonWeights>> weights_;
};

inline bool needs_sketches(const PieceSums& sums) {
    return std::ranges::any_of(sums, &PieceSum::is_of_pairs);
}

// What a pool needs for its pieces to have sketches.
struct Sketching {
    std::vector<std::shared_ptr<const CommonLoci>> stretches; // Empty if they have none

    bool were_chosen = false; // At first no loci are common.

    // Roughly how many differences have been read because sketches did not suffice, since the
    // common loci were chosen.
    mutable std::atomic<std::size_t> differences_read{0};

    bool is_used() const { return !stretches.empty(); }
    const CommonLoci& operator[](std::size_t stretch) const { return *stretches[stretch]; }
};

} // namespace outcross
