// Meiosis in sparse storage: from two parent haplotypes, one child or two complementary ones.
#pragma once

#include "breeding/crossing.hpp"
#include "model/meiosis.hpp"
#include "pieces/editor.hpp"

namespace outcross {

// One thread's work. The children are complete only after `make_cuts`.
template <std::size_t Children> class PieceCrossing {
  public:
    using Rows = std::array<const Piece* const*, 2>;
    using Places = std::array<const Piece**, Children>;

    PieceCrossing(PiecePool& pool, const Meiosis& meiosis)
        : meiosis_(&meiosis), cutting_(pool.cutting), scratch_(&workspace()), editor_(pool) {
        scratch_->cuts.clear();
        scratch_->switches.clear();
    }

    // It asks for random_word(w) with rising w, and only where that decides something.
    OUTCROSS_KERNEL void cross(Rows couple, Places children, std::span<const Crossover> crossovers,
                               const auto& random_word) {
        if (meiosis_->has_crossovers()) {
            meiosis_->list_switches(crossovers, random_word, scratch_->own_switches);
            hand_down(couple, children, scratch_->own_switches);
            if (scratch_->cuts.size() >= most_waiting) {
                make_cuts();
            }
        } else {
            assort(couple, children, [&](Index locus) {
                return (random_word(locus / word_bits) & bit_of(locus)) != 0;
            });
            editor_.finish_if_many();
        }
    }

    // The cuts wait, so that their pieces have been fetched from memory by the time they are made.
    OUTCROSS_KERNEL void make_cuts() {
        for (const Cut& cut : scratch_->cuts) {
            const std::span switches(&scratch_->switches[cut.first_switch], cut.switches);
            const PiecePair made =
                switches.size() == 1 ? crossed_once(cut.parents, switches[0])
                                     : from_lists(cut.parents, [&](ListEnds& ends) OUTCROSS_INLINE {
                                           cross_lists(cut.parents[0]->list(),
                                                       cut.parents[1]->list(), switches, ends);
                                       });
            for (std::size_t k = 0; k < Children; ++k) {
                *cut.children[k] = made[k];
            }
        }
        editor_.finish();
        scratch_->cuts.clear();
        scratch_->switches.clear();
    }

  private:
    // A stretch in which two parents have different pieces, and their children change parent.
    struct Cut {
        PiecePair parents; // The first is the one whose alleles the first child has at the far end.
        Places children;   // Where the children's pieces go
        Index first_switch;
        Index switches;
    };

    // What a thread needs while it works. It is kept, so that it is allocated once.
    struct Workspace {
        std::vector<Index> own_switches;
        std::vector<Index> switches; // Of all the cuts
        std::vector<Cut> cuts;
        std::array<std::vector<Difference>, 2> lists;
    };

    static Workspace& workspace() {
        thread_local Workspace own;
        return own;
    }

    static constexpr std::size_t most_waiting = 64;

    // Gives the children their parents' pieces, and notes the stretches that need new ones. It goes
    // from the far end of the genome, where the first child has its mother's alleles.
    OUTCROSS_KERNEL void hand_down(Rows couple, Places children, std::span<const Index> switches) {
        for (; !switches.empty() && switches.back() + 1 == meiosis_->loci();
             switches = switches.first(switches.size() - 1)) {
            std::swap(couple[0], couple[1]);
        }
        std::size_t end = cutting_.stretches;
        const auto copy_from = [&](std::size_t begin) OUTCROSS_INLINE {
            for (std::size_t k = 0; k < Children; ++k) {
                std::copy(couple[k] + begin, couple[k] + end, children[k] + begin);
            }
            end = begin;
        };
        while (!switches.empty()) {
            const std::size_t stretch = cutting_.stretch_of(switches.back());
            std::size_t within = 1;
            while (within < switches.size() &&
                   cutting_.stretch_of(switches[switches.size() - 1 - within]) == stretch) {
                ++within;
            }
            copy_from(stretch);
            if (const PiecePair pair{couple[0][stretch], couple[1][stretch]}; pair[0] != pair[1]) {
                prefetch(pair[0]);
                prefetch(pair[1]);
                Places places = children;
                for (const Piece**& place : places) {
                    place += stretch;
                }
                scratch_->cuts.push_back({pair, places,
                                          static_cast<Index>(scratch_->switches.size()),
                                          static_cast<Index>(within)});
                for (const Index last : switches.last(within)) {
                    scratch_->switches.push_back(last);
                }
            }
            if (within % 2 == 1) {
                std::swap(couple[0], couple[1]);
            }
            switches = switches.first(switches.size() - within);
        }
        copy_from(0);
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

    OUTCROSS_KERNEL PiecePair crossed_once(PiecePair parents, Index last) {
        if constexpr (Children == 2) {
            return editor_.crossed(parents, last);
        } else {
            return {editor_.spliced(parents[1], last, parents[0]), nullptr};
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
    Workspace* scratch_;
    PieceEditor editor_;
};

} // namespace outcross
