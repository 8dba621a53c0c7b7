// Mating in sparse storage.
#include "haploids/crossing.hpp"
#include "haploids/mating_pool.hpp"
#include "pieces/editor.hpp"

namespace outcross {
namespace {

// A stretch in which two parents have different pieces, and their children change parent.
struct Cut {
    PiecePair parents; // The first is the one whose alleles the first child has at the far end.
    std::array<const Piece**, 2> children; // Where the children's pieces go
    Index first_switch;
    Index switches;
};

// What a thread needs while it works on a bucket. It is kept, so that it is allocated once.
struct Workspace {
    std::vector<Index> own_switches;
    std::vector<Index> switches; // Of all the cuts
    std::vector<Cut> cuts;
    std::vector<const Piece*> unborn; // The second child of a mating that leaves only one
    std::array<std::vector<Difference>, 2> lists;
};

class PieceMating {
  public:
    PieceMating(const Step& step, Workspace& scratch)
        : step_(&step), parents_(step.parents.batch().pieces),
          cutting_(step.parents.haplotypes.pool()->cutting), scratch_(&scratch),
          editor_(*step.parents.haplotypes.pool()) {
        scratch.unborn.resize(cutting_.stretches);
        scratch.cuts.clear();
        scratch.switches.clear();
    }

    OUTCROSS_KERNEL void mate(MaskDraws& draws, std::size_t mating) {
        const Meiosis& meiosis = *step_->model.mating.meiosis;
        const MatingBatch& batch = draws.batch();
        const Rows couple{parents_[batch.couples[2 * mating]].data(),
                          parents_[batch.couples[2 * mating + 1]].data()};
        const Piece** eldest =
            step_->offspring.haplotypes.pieces_of(batch.first + mating * batch.children);
        const Places children{eldest, batch.children == 2 ? eldest + cutting_.stretches
                                                          : scratch_->unborn.data()};
        const auto random_word = [&](std::size_t w) { return draws.random_word(mating, w); };
        if (meiosis.has_crossovers()) {
            meiosis.list_switches(draws.crossovers_of(mating), random_word, scratch_->own_switches);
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
                switches.size() == 1 ? editor_.crossed(cut.parents, switches[0])
                                     : from_lists(cut.parents, [&](ListEnds& ends) OUTCROSS_INLINE {
                                           cross_lists(cut.parents[0]->list(),
                                                       cut.parents[1]->list(), switches, ends);
                                       });
            *cut.children[0] = made[0];
            *cut.children[1] = made[1];
        }
        editor_.finish();
        scratch_->cuts.clear();
        scratch_->switches.clear();
    }

  private:
    using Rows = std::array<const Piece* const*, 2>;
    using Places = std::array<const Piece**, 2>;

    static constexpr std::size_t most_waiting = 64;

    // Gives the children their parents' pieces, and notes the stretches that need new ones. It goes
    // from the far end of the genome, where the first child has its mother's alleles.
    OUTCROSS_KERNEL void hand_down(Rows couple, Places children, std::span<const Index> switches) {
        for (; !switches.empty() && switches.back() + 1 == step_->parents.loci();
             switches = switches.first(switches.size() - 1)) {
            std::swap(couple[0], couple[1]);
        }
        std::size_t end = cutting_.stretches;
        const auto copy_from = [&](std::size_t begin) OUTCROSS_INLINE {
            for (std::size_t k = 0; k < 2; ++k) {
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
                scratch_->cuts.push_back({pair,
                                          {children[0] + stretch, children[1] + stretch},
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
            children[0][stretch] = pair[0];
            children[1][stretch] = pair[1];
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
                editor_.inherited({lists[1].data(), ends[1]}, parents)};
    }

    const Step* step_;
    PieceRows parents_;
    Cutting cutting_;
    Workspace* scratch_;
    PieceEditor editor_;
};

} // namespace

void recombine_pieces(const Step& step, const Pairing& pairing, MaskDraws& draws) {
    const PieceRows parents = step.parents.batch().pieces;
    for (const auto couples : {draws.batch().couples, std::span(pairing.singles)}) {
        for (const Index parent : couples) {
            for (std::size_t k = 0; k < std::min<std::size_t>(parents.stretches, 64); k += 8) {
                __builtin_prefetch(static_cast<const void*>(&parents[parent][k]));
            }
        }
    }
    thread_local Workspace scratch;
    PieceMating mating(step, scratch);
    dispatch([&]() OUTCROSS_INLINE {
        while (draws.next_batch()) {
            for (std::size_t k = 0; k < draws.batch().matings; ++k) {
                mating.mate(draws, k);
            }
        }
        mating.make_cuts();
    });
}

} // namespace outcross
