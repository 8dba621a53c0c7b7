// Effects with dominance, and lethal genotypes: a value for each dosage at each locus.
//
// In sparse storage the additive part is a sum over the pieces of both copies. The heterozygous
// loci add to it only in the stretches where the two pieces are not the same. There they are the
// differences of one piece and those of the other, less twice those that both have, which their
// sketches give. Since −∞ cannot enter an exact sum, lethal loci are counted in the same way, as an
// integer.
#include "fitness/common_loci.hpp"
#include "fitness/landscape.hpp"
#include "support/buffer.hpp"
#include "support/bytes.hpp"
#include "support/short_lists.hpp"

#include <numeric>

namespace outcross {
namespace {

// A sum of values, and the sum of `lethal_counts` over the same differences.
struct Totals {
    PartialSum value = 0;
    PartialSum lethals = 0;

    Totals operator+(Totals other) const { return {value + other.value, lethals + other.lethals}; }
    Totals operator-(Totals other) const { return {value - other.value, lethals - other.lethals}; }
};

// What a change of one allele adds to each of the sums. A change back to the reference's allele
// undoes a difference.
class LocusValues {
  public:
    LocusValues(std::span<const double> effects, std::span<const double> heterozygous,
                LethalLoci lethals)
        : unit_(unit_for(total_size(effects) + total_size(heterozygous))) {
        values_.prepare(effects.size());
        const auto in_units = [&](double value) {
            return static_cast<PartialSum>(static_cast<std::int64_t>(value / unit_)) & ~flags;
        };
        for (std::size_t locus = 0; locus < effects.size(); ++locus) {
            values_[locus] = {in_units(effects[locus]), in_units(heterozygous[locus])};
        }
        for (std::size_t w = 0; w < lethals.heterozygous.size(); ++w) {
            lethals_.push_back({lethals.heterozygous[w], lethals.homozygous[w]});
            for (const auto& [loci, flag] : {std::pair(lethals.heterozygous[w], if_one),
                                             std::pair(lethals.homozygous[w], if_both)}) {
                each_set_bit(loci, [&](std::size_t bit) {
                    values_[w * word_bits + bit].heterozygous |= flag;
                });
            }
        }
    }

    double unit() const { return unit_; }
    bool has_lethals() const { return !lethals_.empty(); }
    void prefetch(Difference change) const { __builtin_prefetch(&values_[locus_of(change)]); }

    OUTCROSS_KERNEL PartialSum additive(const Word* /*reference*/, Difference change) const {
        return negated_unless(change % 2, values_[locus_of(change)].effect);
    }

    OUTCROSS_KERNEL PartialSum heterozygous(const Word* reference, Difference change) const {
        return negated_unless(differs(reference, change),
                              values_[locus_of(change)].heterozygous & ~flags);
    }

    // The same two for twice the number of lethal loci, in the low and the high 32 bits.
    OUTCROSS_KERNEL PartialSum lethal_counts(const Word* reference, Difference change) const {
        const PartialSum own = values_[locus_of(change)].heterozygous;
        if ((own & flags) == 0) {
            return 0;
        }
        const PartialSum one = (own & if_one) / if_one;
        const PartialSum both = (own & if_both) / if_both;
        return negated_unless(change % 2, both) +
               (negated_unless(differs(reference, change), 2 * one - both) << 32);
    }

    OUTCROSS_KERNEL Totals heterozygous_totals(const Word* reference, Difference difference) const {
        return {heterozygous(reference, difference), lethal_counts(reference, difference)};
    }

    // Of the differences that both lists have.
    Totals of_shared(const Word* reference, Differences first, Differences second) const {
        Totals all;
        each_shared(first, second,
                    [&](Difference one) { all = all + heterozygous_totals(reference, one); });
        return all;
    }

    static PartialSum additive_half(PartialSum counts) {
        return static_cast<PartialSum>(static_cast<std::int32_t>(counts));
    }
    static PartialSum heterozygous_half(PartialSum counts) {
        return additive_half((counts - additive_half(counts)) >> 32);
    }

    OUTCROSS_KERNEL bool is_lethal(const Word* first, const Word* second) const {
        Word found = 0;
        for (std::size_t w = 0; w < lethals_.size(); ++w) {
            found |= ((first[w] ^ second[w]) & lethals_[w].heterozygous) |
                     (first[w] & second[w] & lethals_[w].homozygous);
        }
        return found != 0;
    }

    PartialSum lethals_of_homozygote(const Word* haplotype) const {
        PartialSum count = 0;
        for (std::size_t w = 0; w < lethals_.size(); ++w) {
            count += static_cast<PartialSum>(std::popcount(haplotype[w] & lethals_[w].homozygous));
        }
        return count;
    }

  private:
    struct Values {
        PartialSum effect;
        PartialSum heterozygous;
    };

    // The unit is so much finer than the effects' grid that the lowest bits of a value are zero.
    // Those of `heterozygous` say whether the locus is lethal, which saves a fetch from memory.
    static constexpr PartialSum if_one = 1;
    static constexpr PartialSum if_both = 2;
    static constexpr PartialSum flags = if_one | if_both;

    struct Lethals {
        Word heterozygous;
        Word homozygous;
    };

    OUTCROSS_KERNEL static PartialSum differs(const Word* reference, Difference change) {
        const Index locus = locus_of(change);
        return (reference[locus / word_bits] >> (locus % word_bits) ^ change) & 1;
    }

    OUTCROSS_KERNEL static PartialSum negated_unless(PartialSum flag, PartialSum amount) {
        return (amount ^ (flag - 1)) - (flag - 1);
    }

    double unit_;
    Buffer<Values> values_; // A locus's two values share a cache line.
    std::vector<Lethals> lethals_;
};

template <auto Amount, bool IsOfPairs> class SumOfValues final : public PieceSum {
  public:
    explicit SumOfValues(std::shared_ptr<const LocusValues> values) : values_(std::move(values)) {}

    PartialSum partial_sum(const Word* reference, Differences list) const override {
        PartialSum sum = 0;
        for (const Difference difference : list) {
            sum += (*values_.*Amount)(reference, difference);
        }
        return sum;
    }

    bool adds_by_locus() const override { return true; }
    bool is_of_pairs() const override { return IsOfPairs; }

    void amounts(const Word* reference, Differences list, PartialSum* out) const override {
        dispatch([=, &values = *values_]() OUTCROSS_INLINE {
            if constexpr (!IsOfPairs) { // The first of the sums fetches the values for all.
                for (const Difference change : list) {
                    values.prefetch(change);
                }
            }
            PartialSum* __restrict amount = out;
            for (const Difference change : list) {
                *amount++ = (values.*Amount)(reference, change);
            }
        });
    }

  private:
    std::shared_ptr<const LocusValues> values_;
};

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

class Dominance final : public PairComponent {
  public:
    Dominance(std::span<const double> effects, double constant,
              std::span<const double> heterozygous, LethalLoci lethals)
        : words_(words_for(effects.size())), of_alike_(additive_component(effects, constant)),
          values_(std::make_shared<LocusValues>(effects, heterozygous, lethals)),
          sums_{std::make_shared<SumOfValues<&LocusValues::additive, false>>(values_),
                std::make_shared<SumOfValues<&LocusValues::heterozygous, true>>(values_)} {
        if (values_->has_lethals()) {
            sums_.push_back(
                std::make_shared<SumOfValues<&LocusValues::lethal_counts, true>>(values_));
        }
        std::vector<double> halves(effects.size());
        std::ranges::transform(effects, heterozygous, halves.begin(),
                               [](double f, double d) { return (f + d) / 2; });
        of_unlike_ = additive_component(halves, std::accumulate(halves.begin(), halves.end(), 0.0));
    }

    // In dense storage it takes two sums of effects, as the mean over the copies would. With t the
    // spins of a & b, and u those of a ^ b, the value is constant + Σ f t + Σ (f + d)(u + 1) / 2.
    void add(Genotypes copies, double* fitness) const override {
        // The rows that are derived from the pairs should stay in cache.
        const std::size_t at_once = std::clamp<std::size_t>(8192 / words_, 32, 1024);
        thread_local Buffer<Word> room;
        room.prepare(std::min(at_once, copies.size / 2) * words_);
        Word* derived = room.data();
        dispatch([&]() OUTCROSS_INLINE {
            each_run_of_pairs(
                copies, at_once, [&](Genotypes some, std::size_t first) OUTCROSS_INLINE {
                    of_alike_->add(combined(some, derived, std::bit_and{}), fitness + first);
                    of_unlike_->add(combined(some, derived, std::bit_xor{}), fitness + first);
                    for (std::size_t row = 0; values_->has_lethals() && 2 * row < some.size;
                         ++row) {
                        if (values_->is_lethal(some[2 * row], some[2 * row + 1])) {
                            fitness[first + row] = lethal;
                        }
                    }
                });
        });
    }

    void add_from_pieces(const Anchor& anchor, const Batch& copies,
                         double* fitness) const override {
        const auto kept = std::ranges::search(copies.sums, sums_);
        const auto slot = static_cast<std::size_t>(kept.begin() - copies.sums.begin());
        if (kept.empty()) {
            add_from_lists(anchor, copies, fitness);
        } else if (values_->has_lethals()) {
            add_from_sketches<true>(anchor, copies, slot, fitness);
        } else {
            add_from_sketches<false>(anchor, copies, slot, fitness);
        }
    }

    PieceSums piece_sums() const override { return sums_; }
    std::size_t cost() const override { return 2 * of_alike_->cost(); }

    // Its `hash` is the number of loci that are lethal in the reference's homozygote.
    Anchor anchor(Genotypes reference) const override {
        Anchor result = of_alike_->anchor(reference);
        result.hash = values_->lethals_of_homozygote(reference.data);
        return result;
    }

    void move(Anchor& anchor, const Word* reference, Differences list) const override {
        of_alike_->move(anchor, reference, list);
        if (values_->has_lethals()) {
            anchor.hash += LocusValues::additive_half(sums_[2]->partial_sum(reference, list));
        }
    }

  private:
    OUTCROSS_KERNEL double value(const Anchor& anchor, Totals additive, Totals heterozygous) const {
        const PartialSum twice_the_lethals = 2 * anchor.hash +
                                             LocusValues::additive_half(additive.lethals) +
                                             LocusValues::heterozygous_half(heterozygous.lethals);
        const auto units = static_cast<std::int64_t>(additive.value + heterozygous.value);
        return twice_the_lethals != 0 ? lethal
                                      : anchor.value + values_->unit() * static_cast<double>(units);
    }

    void add_from_lists(const Anchor& anchor, const Batch& copies, double* fitness) const {
        const Word* reference = copies.reference->words().data();
        for (std::size_t row = 0; row < copies.size / 2; ++row) {
            const PieceRows pair = copies.slice(2 * row, 2).pieces;
            Totals additive;
            for (const Piece* piece : PieceRow(pair.data, 2 * pair.stretches)) {
                for (const Difference one : piece->list()) {
                    additive = additive + Totals{values_->additive(reference, one),
                                                 values_->lethal_counts(reference, one)};
                }
            }
            Totals heterozygous;
            each_heterozygous(pair[0], pair[1], [&](Difference one) {
                const Index locus = locus_of(one);
                const Difference difference = 2 * locus + (allele(reference, locus) ? 0 : 1);
                heterozygous = heterozygous + values_->heterozygous_totals(reference, difference);
            });
            fitness[row] += value(anchor, additive, heterozygous);
        }
    }

    template <bool HasLethals>
    void add_from_sketches(const Anchor& anchor, const Batch& copies, std::size_t slot,
                           double* fitness) const {
        dispatch([&]() OUTCROSS_INLINE {
            each_run_of_pairs(copies, KeptTotals<HasLethals>::most_rows,
                              [&](const Batch& some, std::size_t first) OUTCROSS_INLINE {
                                  const KeptTotals<HasLethals> totals(*values_, some, slot);
                                  for (std::size_t row = 0; row < some.size / 2; ++row) {
                                      fitness[first + row] += value(anchor, totals.additive(row),
                                                                    totals.heterozygous(row));
                                  }
                              });
        });
    }

    std::size_t words_;
    ComponentPtr of_alike_;
    ComponentPtr of_unlike_;
    std::shared_ptr<const LocusValues> values_;
    PieceSums sums_;
};

} // namespace

PairComponentPtr dominance_component(std::span<const double> effects, double constant,
                                     std::span<const double> heterozygous_effects,
                                     LethalLoci lethals) {
    return std::make_shared<Dominance>(effects, constant, heterozygous_effects, lethals);
}

} // namespace outcross
