// The inner loops of dominance on shared pieces, as `dominance.cpp` describes it.
#pragma once

#include "fitness/common_loci.hpp"
#include "fitness/landscape.hpp"
#include "fitness/locus_values.hpp"
#include "support/bytes.hpp"

namespace outcross {

// The totals of some diploids, from the sums and sketches that their pieces keep. It takes a few
// stretches of all of them at a time, so that their weights stay in cache, as do the pieces that
// many share.
class KeptTotals {
  public:
    static constexpr std::size_t most_rows = 512;

    // The sums are kept from `slot` on, in the order of `Dominance::piece_sums`.
    OUTCROSS_KERNEL KeptTotals(const LocusValues& values, const Batch& copies, std::size_t slot)
        : values_(&values), copies_(&copies), rows_(copies.size / 2), slot_(slot),
          sketch_slot_(copies.sums.size()) {
        for (std::size_t first = 0; first < copies.pieces.stretches; first += group) {
            const std::size_t count = std::min(group, copies.pieces.stretches - first);
            if (count == group) {
                read_pieces(first, std::integral_constant<std::size_t, group>{});
            } else {
                read_pieces(first, count);
            }
            for (std::size_t k = 0; k < count; ++k) {
                add_shared(first + k, columns_[k]);
            }
        }
        copies.sketching->differences_read.fetch_add(read_, std::memory_order_relaxed);
    }

    OUTCROSS_KERNEL Totals additive(std::size_t row) const { return totals_in(of_all_[row], 0); }

    OUTCROSS_KERNEL Totals heterozygous(std::size_t row) const {
        const Totals shared = totals_in(of_same_[row], 1) + of_rare_[row] +
                              Totals{of_common_.total(row), of_common_lethals_.total(row)};
        return totals_in(of_all_[row], 1) - shared - shared;
    }

  private:
    static constexpr int most_parts_searched = 6; // For more, merging the lists is faster.
    static constexpr std::size_t group = 8;       // So many pointers fill a cache line.

    // Four slots of a piece, from the last to the first. Its sketch follows its sums, so there are
    // always so many.
    using Slots = PartialSum __attribute__((vector_size(32)));

    // What the sketches of each row's two pieces have in common, in one stretch. It is nothing if
    // they are the same piece.
    struct Column {
        std::array<Word, most_rows + 8> common; // The padding keeps the columns apart in the cache.
        std::array<Word, most_rows + 8> rare;
    };

    OUTCROSS_KERNEL Totals totals_in(const Slots& sums, std::size_t which) const {
        return {sums[3 - which], values_->has_lethals() ? sums[1] : 0};
    }

    OUTCROSS_KERNEL void read_pieces(std::size_t first_stretch, auto count) {
        const std::size_t stretches = copies_->pieces.stretches;
        const std::size_t rows = rows_;
        const std::size_t sketch_slot = sketch_slot_;
        const auto slots_of = [last = slot_ + 3](const Piece* piece) OUTCROSS_INLINE {
            Slots slots;
            __builtin_memcpy(&slots, piece->place_of(last), sizeof slots);
            return slots;
        };
        const Piece* const* pair = copies_->pieces.data + first_stretch;
        for (std::size_t row = 0; row < rows; ++row, pair += 2 * stretches) {
            const Piece* const* later =
                pair + 2 * stretches * std::min<std::size_t>(8, rows - 1 - row);
            __builtin_prefetch(static_cast<const void*>(later));
            __builtin_prefetch(static_cast<const void*>(later + stretches));
            Slots of_all = of_all_[row];
            Slots of_same = of_same_[row];
            for (std::size_t k = 0; k < count; ++k) {
                const Piece* first = pair[k];
                const Piece* second = pair[stretches + k];
                const Slots own = slots_of(first);
                of_all += own + slots_of(second);
                Sketch shared;
                if (first == second) {
                    of_same += own;
                } else {
                    shared = first->sketch(sketch_slot) & second->sketch(sketch_slot);
                }
                columns_[k].common[row] = shared.common;
                columns_[k].rare[row] = shared.rare;
            }
            of_all_[row] = of_all;
            of_same_[row] = of_same;
        }
    }

    OUTCROSS_KERNEL void add_shared(std::size_t stretch, Column& column) {
        std::array<std::uint8_t, most_rows> is_in_doubt{};
        for (std::size_t row = 0, rows = rows_; row < rows; ++row) {
            is_in_doubt[row] = column.rare[row] != 0 ? 1 : 0;
        }
        const auto each_doubt = [&](const auto& visit) OUTCROSS_INLINE {
            each_byte<true>(is_in_doubt.data(), rows_, 1, [&](std::size_t row) OUTCROSS_INLINE {
                visit(row, copies_->pieces[2 * row][stretch],
                      copies_->pieces[2 * row + 1][stretch]);
            });
        };
        each_doubt([](std::size_t, const Piece* first, const Piece* second) OUTCROSS_INLINE {
            prefetch(first);
            prefetch(second);
        });
        const CommonLoci& common = (*copies_->sketching)[stretch];
        each_doubt([&](std::size_t row, const Piece* first, const Piece* second) OUTCROSS_INLINE {
            of_rare_[row] =
                of_rare_[row] + shared_rare(common, stretch, first, second, column.common[row]);
        });
        of_common_.add(common.weights(slot_ + 1), {column.common.data(), rows_});
        if (values_->has_lethals()) {
            of_common_lethals_.add(common.weights(slot_ + 2), {column.common.data(), rows_});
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
    std::size_t rows_;
    std::size_t slot_;
    std::size_t sketch_slot_;
    std::size_t read_ = 0;
    // NOLINTBEGIN(modernize-avoid-c-arrays): a template would drop the vector's attribute.
    Slots of_all_[most_rows] = {};  // The pieces of both copies
    Slots of_same_[most_rows] = {}; // One of each two that are the same
    // NOLINTEND(modernize-avoid-c-arrays)
    std::array<Totals, most_rows> of_rare_; // These three are of what unlike pieces share.
    CommonSums<most_rows> of_common_;
    CommonSums<most_rows> of_common_lethals_;
    std::array<Column, group> columns_;
};

} // namespace outcross
