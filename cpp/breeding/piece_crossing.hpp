// Meiosis in sparse storage: from two parent haplotypes, one child or two complementary ones.
#pragma once

#include "breeding/crossing.hpp"
#include "model/meiosis.hpp"
#include "pieces/editor.hpp"
#include "support/bytes.hpp"

namespace outcross {

// One thread's work. The children are complete only after `finish`.
//
// Meioses wait until there are many, and then each stage is one loop over all their switches. A
// loop over one meiosis's own would end at a branch that cannot be predicted, and the pieces that
// must be cut can be fetched from memory in the meantime.
template <std::size_t Children> class PieceCrossing {
  public:
    using Rows = std::array<const Piece* const*, 2>;
    using Places = std::array<const Piece**, Children>;

    PieceCrossing(PiecePool& pool, const Meiosis& meiosis)
        : meiosis_(&meiosis), cutting_(pool.cutting), words_(words_for(cutting_.stretches)),
          scratch_(&workspace()), editor_(pool) {}

    // It asks for random_word(w) with rising w, and only where that decides something.
    OUTCROSS_KERNEL void cross(Rows couple, Places children, std::span<const Crossover> crossovers,
                               const auto& random_word) {
        if (!meiosis_->has_crossovers()) {
            assort(couple, children, [&](Index locus) {
                return (random_word(locus / word_bits) & bit_of(locus)) != 0;
            });
            editor_.finish_if_many();
            return;
        }
        const std::size_t room = switches_ + meiosis_->most_switches(crossovers);
        scratch_->lasts.grow(room, switches_);
        scratch_->owners.grow(room, switches_);
        Index* lasts = scratch_->lasts.data();
        const auto end = static_cast<std::size_t>(
            meiosis_->write_switches(crossovers, random_word, lasts + switches_) - lasts);
        do {
            std::fill_n(&scratch_->owners[switches_], Crossover::overrun,
                        static_cast<Index>(waiting_));
            switches_ += Crossover::overrun;
        } while (switches_ < end);
        switches_ = end;
        scratch_->families[waiting_++] = {couple, children};
        if (waiting_ == most_waiting || switches_ >= most_switches) {
            finish();
        }
    }

    OUTCROSS_KERNEL void finish() {
        const std::span cuts = find_cuts();
        std::ranges::for_each(cuts.first(std::min(cuts.size(), ahead)),
                              [this](Cut cut) OUTCROSS_INLINE { fetch(cut); });
        hand_down();
        make_crowded_cuts(make_single_cuts(cuts));
        editor_.finish();
        waiting_ = switches_ = 0;
    }

  private:
    static constexpr std::size_t most_waiting = 64;
    static constexpr std::size_t most_switches = 256;
    static constexpr std::size_t ahead =
        4; // So many cuts before it is made, a cut's pieces are fetched.

    struct Family {
        Rows couple;
        Places children;
    };

    // A switch in a stretch for which the two parents have different pieces.
    struct Cut {
        Index family;
        Index last;

        auto operator<=>(const Cut&) const = default;
    };

    // A bit for each of 64 stretches of one family.
    struct StretchMarks {
        // At first, whether it has an odd number of switches. After `hand_down`, whether the first
        // child starts it with its father's alleles.
        Word odd;
        Word any; // These two count the cuts.
        Word several;
    };

    // What a thread needs while it works. It is kept, so that it is allocated once.
    struct Workspace {
        std::array<Family, most_waiting> families;
        Buffer<Index> lasts;  // The waiting switches,
        Buffer<Index> owners; // and their families
        Buffer<Cut> cuts;
        Buffer<std::uint8_t> flags;
        Buffer<StretchMarks> marks;
        std::array<std::vector<Difference>, 2> lists;
    };

    static Workspace& workspace() {
        thread_local Workspace own;
        return own;
    }

    OUTCROSS_KERNEL StretchMarks& marks_of(std::size_t family, std::size_t stretch) const {
        return scratch_->marks[family * words_ + stretch / word_bits];
    }

    OUTCROSS_KERNEL std::span<Cut> find_cuts() const {
        scratch_->marks.prepare(waiting_ * words_);
        scratch_->cuts.prepare(switches_);
        scratch_->flags.prepare(switches_);
        std::fill_n(scratch_->marks.data(), waiting_ * words_, StretchMarks{});
        Cut* __restrict cuts = scratch_->cuts.data();
        const Index* lasts = scratch_->lasts.data();
        const Index* owners = scratch_->owners.data();
        const auto last_locus = static_cast<Index>(meiosis_->loci() - 1);
        std::uint8_t* __restrict flags = scratch_->flags.data();
        for (std::size_t k = 0; k < switches_; ++k) {
            const Rows& couple = scratch_->families[owners[k]].couple;
            const std::size_t stretch = cutting_.stretch_of(lasts[k]);
            flags[k] = static_cast<int>(couple[0][stretch] != couple[1][stretch]) &
                       static_cast<int>(lasts[k] != last_locus);
            marks_of(owners[k], stretch).odd ^= bit_of(stretch);
        }
        std::size_t count = 0;
        each_byte<true>(flags, switches_, 1, [&](std::size_t k) OUTCROSS_INLINE {
            const std::size_t stretch = cutting_.stretch_of(lasts[k]);
            cuts[count++] = {owners[k], lasts[k]};
            StretchMarks& marks = marks_of(owners[k], stretch);
            marks.several |= marks.any & bit_of(stretch);
            marks.any |= bit_of(stretch);
        });
        return {cuts, count};
    }

    // Gives each child, for each stretch, the piece of the parent that it starts the stretch with.
    OUTCROSS_KERNEL void hand_down() const {
        for (std::size_t family = 0; family < waiting_; ++family) {
            const auto [couple, children] = scratch_->families[family];
            Word beyond = 0;
            for (std::size_t w = words_; w-- > 0;) {
                Word& swapped = marks_of(family, w * word_bits).odd;
                swapped = parities_from_the_top(swapped) ^ beyond;
                beyond = 0 - (swapped & 1);
                const std::size_t first = w * word_bits;
                const std::size_t count = std::min(word_bits, cutting_.stretches - first);
                for (std::size_t k = 0; k < Children; ++k) {
                    blend(couple[k] + first, couple[1 - k] + first, swapped, count,
                          children[k] + first);
                }
            }
        }
    }

    // Takes each piece from the second row where its bit is set, and otherwise from the first.
    OUTCROSS_KERNEL static void blend(const Piece* const* first, const Piece* const* second,
                                      Word bits, std::size_t count, const Piece** out) {
        using Four = Word __attribute__((vector_size(32)));
        const Four all = Four{} + bits;
        Four tested{1, 2, 4, 8};
        std::size_t k = 0;
        for (; k + 4 <= count; k += 4, tested <<= 4) {
            Four one;
            Four other;
            __builtin_memcpy(&one, static_cast<const void*>(first + k), sizeof one);
            __builtin_memcpy(&other, static_cast<const void*>(second + k), sizeof other);
            const Four chosen = (all & tested) == 0 ? one : other;
            __builtin_memcpy(static_cast<void*>(out + k), &chosen, sizeof chosen);
        }
        for (; k < count; ++k) {
            const std::array pieces{first[k], second[k]};
            out[k] = pieces[bits >> k & 1];
        }
    }

    // The first is the piece whose alleles the first child has at the start of the stretch.
    OUTCROSS_KERNEL PiecePair parents_at(std::size_t family, std::size_t stretch) const {
        const Rows& couple = scratch_->families[family].couple;
        const std::size_t swapped = marks_of(family, stretch).odd >> (stretch % word_bits) & 1;
        return {couple[swapped][stretch], couple[1 - swapped][stretch]};
    }

    OUTCROSS_KERNEL void give(std::size_t family, std::size_t stretch, PiecePair made) const {
        for (std::size_t k = 0; k < Children; ++k) {
            scratch_->families[family].children[k][stretch] = made[k];
        }
    }

    OUTCROSS_KERNEL void fetch(Cut cut) const {
        for (const Piece* const* parent : scratch_->families[cut.family].couple) {
            prefetch(parent[cutting_.stretch_of(cut.last)]);
        }
    }

    // Returns those that it has left, because their family has another in the same stretch.
    OUTCROSS_KERNEL std::span<Cut> make_single_cuts(std::span<Cut> cuts) {
        std::size_t left = 0;
        for (std::size_t k = 0; k < cuts.size(); ++k) {
            fetch(cuts[std::min(k + ahead, cuts.size() - 1)]);
            const Cut cut = cuts[k];
            const std::size_t stretch = cutting_.stretch_of(cut.last);
            if ((marks_of(cut.family, stretch).several & bit_of(stretch)) != 0) {
                cuts[left++] = cut;
            } else {
                give(cut.family, stretch,
                     editor_.template crossed<Children>(parents_at(cut.family, stretch), cut.last));
            }
        }
        return cuts.first(left);
    }

    OUTCROSS_KERNEL void make_crowded_cuts(std::span<Cut> cuts) {
        std::sort(cuts.begin(), cuts.end());
        Index* lasts = scratch_->lasts.data();
        for (auto next = cuts.begin(); next != cuts.end();) {
            const Index family = next->family;
            const std::size_t stretch = cutting_.stretch_of(next->last);
            std::size_t count = 0;
            for (; next != cuts.end() && next->family == family &&
                   cutting_.stretch_of(next->last) == stretch;
                 ++next) {
                lasts[count++] = next->last;
            }
            const PiecePair parents = parents_at(family, stretch);
            give(family, stretch, from_lists(parents, [&](ListEnds& ends) OUTCROSS_INLINE {
                     cross_lists(parents[0]->list(), parents[1]->list(), {lasts, count}, ends);
                 }));
        }
    }

    OUTCROSS_KERNEL void assort(Rows couple, Places children, const auto& masked) {
        for (std::size_t stretch = 0; stretch < cutting_.stretches; ++stretch) {
            PiecePair pair{couple[0][stretch], couple[1][stretch]};
            if (pair[0] != pair[1]) {
                pair = from_lists(pair, [&](ListEnds& ends) OUTCROSS_INLINE {
                    assort_lists(pair[0]->list(), pair[1]->list(), masked, ends);
                });
            }
            for (std::size_t k = 0; k < Children; ++k) {
                children[k][stretch] = pair[k];
            }
        }
    }

    // The pieces whose lists `write` makes from the parents'.
    OUTCROSS_KERNEL PiecePair from_lists(PiecePair parents, const auto& write) {
        auto& lists = scratch_->lists;
        if (const std::size_t most = parents[0]->size + parents[1]->size;
            lists[1].size() < most + short_lists::overrun) {
            lists[0].resize(2 * most + short_lists::overrun);
            lists[1].resize(2 * most + short_lists::overrun);
        }
        ListEnds ends{lists[0].data(), lists[1].data()};
        write(ends);
        return {editor_.inherited({lists[0].data(), ends[0]}, parents),
                Children == 2 ? editor_.inherited({lists[1].data(), ends[1]}, parents) : nullptr};
    }

    const Meiosis* meiosis_;
    Cutting cutting_;
    std::size_t words_; // Of marks, for each family
    std::size_t waiting_ = 0;
    std::size_t switches_ = 0;
    Workspace* scratch_;
    PieceEditor editor_;
};

} // namespace outcross
