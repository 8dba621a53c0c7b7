// Making new pieces from old ones, by mutation and by recombination.
#pragma once

#include "pieces/writer.hpp"

namespace outcross {

// The pieces that two parents, or their two children, have for one stretch.
using PiecePair = std::array<const Piece*, 2>;

// A new piece has its list at once, but its hash and its sums only after `finish`. They are those
// of an old piece plus what changed, and working that out for many pieces together is much faster.
class PieceEditor {
  public:
    explicit PieceEditor(PiecePool& pool);

    void finish();

    // Finishes while the new pieces are still in cache.
    void finish_if_many() {
        if (edits_->size() >= 64) {
            finish();
        }
    }

    // A piece with this list, which is one of the parents' if either has it. The list must be
    // one that `short_lists` may overrun.
    OUTCROSS_KERNEL const Piece* inherited(Differences list, PiecePair parents) {
        for (const Piece* parent : parents) {
            if (short_lists::equal(parent->list(), list)) {
                return parent;
            }
        }
        const NewPiece made = writer_.allocate(list.size(), 0);
        short_lists::copy(list, made.list());
        sketch_from_list(made);
        edits_->push_back({made, nullptr, note_changes(list, list.first(0))});
        return made.piece();
    }

    // The old piece with one difference more.
    OUTCROSS_KERNEL const Piece* with(const Piece* old, Difference added) {
        const std::size_t place = short_lists::count_before(old->list(), locus_of(added));
        const NewPiece made = writer_.allocate(old->size + 1, 0);
        Difference* next = short_lists::copy(old->list().first(place), made.list());
        *next = added;
        short_lists::copy(old->list().subspan(place), next + 1);
        if (has_sketches_) {
            const Index locus = locus_of(added);
            made.set_sketch(sketch_slot_, old->sketch(sketch_slot_) |
                                              pool_->common_loci_around(locus).sketch_of(locus));
        }
        edits_->push_back({made, old, note_change(added)});
        return made.piece();
    }

    // The old piece after any changes, which are given in the order of their loci.
    const Piece* changed(const Piece* old, Differences changes);

    // The first child has the first parent's head and the second's tail, and a second child has the
    // rest. The heads run up to and including locus `last`.
    template <std::size_t Children>
    OUTCROSS_KERNEL PiecePair crossed(PiecePair parents, Index last) {
        constexpr Index half = short_lists::overrun / 2;
        return std::max(parents[0]->size, parents[1]->size) <= half
                   ? crossed<Children, half>(parents, last)
                   : crossed<Children, short_lists::overrun>(parents, last);
    }

  private:
    // Some of the noted changes. If it runs backwards, they are undone.
    struct Range {
        std::size_t begin;
        std::size_t end;
    };

    struct Edit {
        NewPiece made;
        const Piece* base; // Null stands for the reference.
        Range changes;
    };

    // A thread's working memory, which is kept so that it is allocated once.
    struct Workspace {
        std::vector<Edit> edits;
        std::vector<Difference> changes;
        std::vector<PartialSum> totals;
    };

    template <std::size_t Children, Index Run>
    OUTCROSS_KERNEL PiecePair crossed(PiecePair parents, Index last) {
        std::array<Differences, 2> heads;
        std::array<Differences, 2> tails;
        for (std::size_t k = 0; k < 2; ++k) {
            const Differences list = parents[k]->list();
            heads[k] = list.first(short_lists::count_before<Run>(list, last + 1));
            tails[k] = list.subspan(heads[k].size());
        }
        if (short_lists::equal<Run>(heads[0], heads[1])) {
            return {parents[1], parents[0]};
        }
        if (short_lists::equal<Run>(tails[0], tails[1])) {
            return parents;
        }
        // Each child is a parent with another head, or the other parent with another tail. What one
        // child gains the other loses, so only the shorter ends need to be summed, and only once.
        const std::size_t by_heads = heads[0].size() <= tails[0].size() ? 1 : 0;
        const std::array<Differences, 2> gained{tails[1], heads[0]};
        const std::array<Differences, 2> lost{tails[0], heads[1]};
        const Range range = note_changes<Run>(gained[by_heads], lost[by_heads]);
        PiecePair children{};
        for (std::size_t k = 0; k < Children; ++k) {
            const NewPiece made = writer_.allocate(heads[k].size() + tails[1 - k].size(), 0);
            short_lists::copy<Run>(tails[1 - k], short_lists::copy<Run>(heads[k], made.list()));
            if (has_sketches_) {
                made.set_sketch(sketch_slot_, pool_->common_loci_around(last).spliced(
                                                  parents[k]->sketch(sketch_slot_), last,
                                                  parents[1 - k]->sketch(sketch_slot_)));
            }
            edits_->push_back(
                {made, parents[by_heads ^ k], k == 0 ? range : Range{range.end, range.begin}});
            children[k] = made.piece();
        }
        return children;
    }

    OUTCROSS_KERNEL Range room_for_changes(std::size_t count) {
        const Range range{noted_, noted_ + count};
        if (changes_->size() < range.end + short_lists::overrun) [[unlikely]] {
            changes_->resize(2 * (range.end + short_lists::overrun));
        }
        noted_ = range.end;
        return range;
    }

    OUTCROSS_KERNEL Range note_change(Difference change) {
        const Range range = room_for_changes(1);
        (*changes_)[range.begin] = change;
        return range;
    }

    template <Index Run = short_lists::overrun>
    OUTCROSS_KERNEL Range note_changes(Differences gained, Differences lost) {
        const Range range = room_for_changes(gained.size() + lost.size());
        // The other allele at its locus undoes a difference.
        short_lists::copy<Run>(lost, short_lists::copy<Run>(gained, &(*changes_)[range.begin]), 1);
        return range;
    }

    OUTCROSS_KERNEL void sketch_from_list(const NewPiece& made) const {
        if (has_sketches_) {
            made.set_sketch(sketch_slot_, pool_->sketch_of(made.piece()->list()));
        }
    }

    static Workspace& scratch();

    PiecePool* pool_;
    bool has_sketches_;
    std::size_t sketch_slot_;
    PieceWriter writer_;
    std::vector<Edit>* edits_;
    std::vector<Difference>* changes_;
    std::size_t noted_ = 0;
};

} // namespace outcross
