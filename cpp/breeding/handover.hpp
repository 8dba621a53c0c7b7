// One generation as a genealogy sees it: from which haplotype of which parent each of a sample's
// ancestors had each base. Without a physical map, each locus counts as one base.
#pragma once

#include "model/meiosis.hpp"
#include "support/buffer.hpp"

namespace outcross {

// A haplotype that some of a sample descend from, at some of their loci.
struct Ancestor {
    Count member; // Which of the row's individuals has it
    Index row;
    Index number : 31; // The genealogy's segments know it by this, whichever row it moves to.
    Index copy : 1;
};

using Ancestors = std::vector<Ancestor>;

struct Parent {
    Index row;
    Count member;
};

// The loci from `left` up to `right`.
struct Extent {
    Index left = ~Index{0};
    Index right = 0;

    Extent operator|(Extent other) const {
        return {std::min(left, other.left), std::max(right, other.right)};
    }
};

// Goes along an ancestor's genome, and says which of its two sources each locus came from. The
// sources of the ancestor with number n have the numbers 2n and 2n + 1.
class SourceCursor {
  public:
    Index source() const { return source_; } // It holds up to the locus `end`.
    Index end() const { return end_; }

    // The loci must not fall.
    OUTCROSS_KERNEL void move_to(Index locus) {
        if (has_bits_) {
            move_along_bits(locus);
            return;
        }
        for (; end_ <= locus; source_ ^= 1) {
            end_ = *mask_++;
        }
    }

  private:
    friend class Handover;

    static constexpr Index never = PhysicalMap::most_bases + 1; // It is past any genome.
    static constexpr Index bits = 32;

    OUTCROSS_KERNEL void move_along_bits(Index locus) {
        const Index first = mask_[0] / bits;
        const Index* masks = mask_ + 2;
        const Index side = masks[locus / bits - first] >> (locus % bits) & 1;
        source_ = (source_ & ~Index{1}) | (side ^ is_mirrored_);
        Index k = locus / bits;
        Index others = (masks[k - first] ^ (0 - side)) & (~Index{0} << (locus % bits));
        while (others == 0 && ++k * bits < mask_[1]) {
            others = masks[k - first] ^ (0 - side);
        }
        end_ = others == 0 ? never : k * bits + static_cast<Index>(std::countr_zero(others));
    }

    // With crossovers, the mask is the loci at which the source changes, and then `never`. If every
    // locus assorts by itself, it is the first locus and the end, and then a bit for each locus.
    const Index* mask_ = nullptr;
    Index source_ = 0;
    Index end_ = never;
    bool has_bits_ = false;
    std::uint8_t is_mirrored_ = 0;
};

// By the ancestors' numbers.
struct Descents {
    Buffer<Extent> extents;       // From the first to the last locus that matters
    Buffer<SourceCursor> cursors; // These two are what a handover writes.
    Buffer<Ancestor> sources;
};

// What one thread writes of a generation's descents. It holds the masks that their cursors read.
class Handover {
  public:
    void begin(Descents& descents) {
        descents_ = &descents;
        used_ = 0;
        divided_.clear();
    }

    Extent extent(const Ancestor& child) const { return descents_->extents[child.number]; }

    // The child has all its loci from one haplotype.
    void copy(const Ancestor& child, Parent parent, Index copy) {
        SourceCursor& cursor = descents_->cursors[child.number] = {};
        cursor.source_ = 2 * child.number;
        descents_->sources[cursor.source_] = {parent.member, parent.row, cursor.source_, copy};
    }

    // Reads a meiosis's mask within an extent. word(k) is its k-th random word, and is asked for
    // them in order.
    OUTCROSS_KERNEL void read_mask(const Meiosis& meiosis, Extent extent,
                                   std::span<const Crossover> crossovers, const auto& word) {
        start_ = {};
        offset_ = used_;
        if (meiosis.has_crossovers()) {
            Index* switches = room_for(meiosis.most_switches(crossovers) + 1);
            keep_switches(
                {switches, meiosis.write_switches<Unit::bases>(crossovers, word, switches)},
                extent);
        } else if (extent.left < extent.right) {
            const std::size_t first = extent.left / word_bits;
            const std::size_t words = words_for(extent.right) - first;
            Index* mask = room_for(2 + 2 * words);
            mask[0] = static_cast<Index>(first * word_bits);
            mask[1] = extent.right;
            for (std::size_t w = 0; w < words; ++w) {
                const Word bits = word(first + w);
                __builtin_memcpy(mask + 2 + 2 * w, &bits, sizeof bits);
            }
            used_ += 2 + 2 * words;
            start_.has_bits_ = true;
            start_.end_ = 0;
        }
    }

    // The child has the first of two haplotypes where that mask is clear or, if it `is_mirrored`,
    // where it is set.
    OUTCROSS_KERNEL void divide(const Ancestor& child, std::array<Parent, 2> parents,
                                std::array<Index, 2> copies, Index is_mirrored = 0) {
        SourceCursor& cursor = descents_->cursors[child.number] = start_;
        cursor.source_ = 2 * child.number + (start_.source_ ^ is_mirrored);
        cursor.is_mirrored_ = static_cast<std::uint8_t>(is_mirrored);
        for (Index side = 0; side < 2; ++side) {
            const Index number = 2 * child.number + side;
            descents_->sources[number] = {parents[side].member, parents[side].row, number,
                                          copies[side]};
        }
        divided_.emplace_back(&cursor, offset_);
    }

    // The masks no longer move after this, so the cursors can point at them.
    void finish() {
        for (const auto& [cursor, offset] : divided_) {
            cursor->mask_ = masks_.data() + offset;
        }
    }

    std::size_t bytes() const { return used_ * sizeof(Index); }

  private:
    OUTCROSS_KERNEL Index* room_for(std::size_t items) {
        masks_.grow(used_ + items, used_);
        return masks_.data() + used_;
    }

    OUTCROSS_KERNEL void keep_switches(std::span<Index> switches, Extent extent) {
        std::size_t kept = 0;
        for (const Index last : switches) {
            start_.source_ ^= last >= extent.left ? 1U : 0U;
            switches[kept] = last + 1;
            kept += static_cast<std::size_t>(last >= extent.left) &
                    static_cast<std::size_t>(last + 1 < extent.right);
        }
        Index* ends = switches.data();
        std::sort(ends, ends + kept);
        ends[kept] = SourceCursor::never;
        start_.end_ = ends[0];
        used_ += kept + 1;
        ++offset_;
    }

    Descents* descents_ = nullptr;
    Buffer<Index> masks_;
    std::size_t used_ = 0;
    SourceCursor start_; // These two are of the latest mask.
    std::size_t offset_ = 0;
    std::vector<std::pair<SourceCursor*, std::size_t>> divided_;
};

} // namespace outcross
