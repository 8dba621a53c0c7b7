// The inner loops of dominance on shared pieces, as `dominance.cpp` describes it.
#pragma once

#include "fitness/common_loci.hpp"
#include "fitness/landscape.hpp"
#include "fitness/locus_values.hpp"
#include "support/bytes.hpp"

namespace outcross {

// The totals of some diploids, from the sums and sketches that their pieces keep. It takes one
// stretch of all of them at a time, so that its weights stay in cache, as do the pieces that many
// share.
template <bool HasLethals> class KeptTotals {
  public:
    static constexpr std::size_t most_rows = 256;

    // The sums are kept from `slot` on, in the order of `Dominance::piece_sums`.
    OUTCROSS_KERNEL KeptTotals(const LocusValues& values, const Batch& copies, std::size_t slot)
        : values_(&values), copies_(&copies), slot_(slot), sketch_slot_(copies.sums.size()) {
        for (std::size_t first = 0; first < copies.pieces.stretches; first += group) {
            const std::size_t count = std::min(group, copies.pieces.stretches - first);
            if (count == group) {
                add_copies(first, std::integral_constant<std::size_t, group>{});
            } else {
                add_copies(first, count);
            }
            for (std::size_t k = 0; k < count; ++k) {
                add_unlike(first + k, columns_[k]);
            }
        }
        copies.sketching->differences_read.fetch_add(read_, std::memory_order_relaxed);
    }

    Totals additive(std::size_t row) const { return additive_[row]; }
    Totals heterozygous(std::size_t row) const { return heterozygous_[row]; }

  private:
    static constexpr int most_parts_searched = 6; // For more, merging the lists is faster.

    static constexpr std::size_t group = 8; // So many pointers fill a cache line.

    // The pieces of one stretch. Read from the table itself, they would all compete for a few
    // places in the cache, since the rows are a power of two apart.
    struct Column {
        std::array<std::array<const Piece*, 2>, most_rows> pairs;
        std::array<std::uint8_t, most_rows + 64> is_unlike;
    };

    OUTCROSS_KERNEL void add_copies(std::size_t first_stretch, auto count) {
        const std::size_t stretches = copies_->pieces.stretches;
        const std::size_t rows = copies_->size / 2;
        const std::size_t slot = slot_;
        const std::size_t last_slot = sketch_slot_ + 1;
        const Piece* const* pair = copies_->pieces.data + first_stretch;
        for (std::size_t row = 0; row < rows; ++row, pair += 2 * stretches) {
            const Piece* const* later =
                pair + 2 * stretches * std::min<std::size_t>(8, rows - 1 - row);
            __builtin_prefetch(static_cast<const void*>(later));
            __builtin_prefetch(static_cast<const void*>(later + stretches));
            Totals all = additive_[row];
            for (std::size_t k = 0; k < count; ++k) {
                const Piece* first = pair[k];
                const Piece* second = pair[stretches + k];
                all.value += first->sum(slot) + second->sum(slot);
                all.lethals += HasLethals ? first->sum(slot + 2) + second->sum(slot + 2) : 0;
                __builtin_prefetch(first->place_of(last_slot));
                __builtin_prefetch(second->place_of(last_slot));
                columns_[k].pairs[row] = {first, second};
                columns_[k].is_unlike[row] = first != second ? 1 : 0;
            }
            additive_[row] = all;
        }
    }

    OUTCROSS_KERNEL void add_unlike(std::size_t stretch, const Column& column) {
        const std::size_t slot = slot_;
        const std::size_t sketch_slot = sketch_slot_;
        std::size_t count = 0;
        each_byte<true>(
            column.is_unlike.data(), copies_->size / 2, 1, [&](std::size_t row) OUTCROSS_INLINE {
                const auto [first, second] = column.pairs[row];
                heterozygous_[row].value += first->sum(slot + 1) + second->sum(slot + 1);
                if constexpr (HasLethals) {
                    heterozygous_[row].lethals += first->sum(slot + 2) + second->sum(slot + 2);
                }
                const Sketch shared = first->sketch(sketch_slot) & second->sketch(sketch_slot);
                unlike_[count] = static_cast<Index>(row);
                common_[count] = shared.common;
                doubts_[count++] = shared.rare != 0 ? 1 : 0;
            });
        each_byte<true>(doubts_.data(), count, 1, [&](std::size_t k) OUTCROSS_INLINE {
            for (const Piece* piece : column.pairs[unlike_[k]]) {
                prefetch(piece);
            }
        });
        const CommonLoci& common = (*copies_->sketching)[stretch];
        each_byte<true>(doubts_.data(), count, 1, [&](std::size_t k) OUTCROSS_INLINE {
            const auto [first, second] = column.pairs[unlike_[k]];
            const Totals shared = shared_rare(common, stretch, first, second, common_[k]);
            heterozygous_[unlike_[k]] = heterozygous_[unlike_[k]] - shared - shared;
        });
        subtract_common(common.weights(slot + 1), count, &Totals::value);
        if constexpr (HasLethals) {
            subtract_common(common.weights(slot + 2), count, &Totals::lethals);
        }
    }

    OUTCROSS_KERNEL void subtract_common(const CommonWeights* weights, std::size_t count,
                                         PartialSum Totals::* field) {
        if (weights != nullptr) {
            weights->sum({common_.data(), count}, scratch_.data(),
                         [&](std::size_t k, PartialSum shared)
                             OUTCROSS_INLINE { heterozygous_[unlike_[k]].*field -= 2 * shared; });
        }
    }

    // Of the rare differences that two pieces share. If it takes in the common ones too, it clears
    // their bits.
    OUTCROSS_KERNEL Totals shared_rare(const CommonLoci& common, std::size_t stretch,
                                       const Piece* first, const Piece* second, Word& common_bits) {
        const Word* reference = copies_->reference->words().data();
        const Word parts = (first->sketch(sketch_slot_) & second->sketch(sketch_slot_)).rare;
        if (std::popcount(parts) > most_parts_searched) {
            read_ += first->size + second->size;
            common_bits = 0;
            return values_->of_shared(reference, first->list(), second->list());
        }
        Totals all;
        const Differences list = first->list();
        each_set_bit(parts, [&](std::size_t part) OUTCROSS_INLINE {
            const Index end = common.start_of(stretch, part + 1);
            for (std::size_t k = short_lists::count_before(list, common.start_of(stretch, part));
                 k < list.size() && locus_of(list[k]) < end; ++k) {
                const Index locus = locus_of(list[k]);
                if (short_lists::count_at(second->list(), locus) != 0 &&
                    common.sketch_of(locus).common == 0) {
                    all = all + values_->heterozygous_totals(reference, list[k]);
                }
            }
            read_ += short_lists::lanes;
        });
        return all;
    }

    const LocusValues* values_;
    const Batch* copies_;
    std::size_t slot_;
    std::size_t sketch_slot_;
    std::size_t read_ = 0;
    std::array<Totals, most_rows> additive_;
    std::array<Totals, most_rows> heterozygous_;

    std::array<Column, group> columns_;

    // The rest is about the rows whose pieces are unlike, in one stretch.
    std::array<Index, most_rows> unlike_;
    std::array<Word, most_rows> common_;           // The common differences that both have
    std::array<std::uint8_t, most_rows> doubts_{}; // Whether they may share a rare one
    std::array<double, most_rows> scratch_;
};

} // namespace outcross
