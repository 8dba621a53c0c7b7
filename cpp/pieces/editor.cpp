#include "pieces/editor.hpp"

#include <numeric>

namespace outcross {

PieceEditor::Workspace& PieceEditor::scratch() {
    thread_local Workspace own;
    return own;
}

PieceEditor::PieceEditor(PiecePool& pool)
    : pool_(&pool), has_sketches_(pool.sketching.is_used()), sketch_slot_(pool.sums.size()),
      writer_(pool), edits_(&scratch().edits), changes_(&scratch().changes) {
    edits_->clear();
}

const Piece* PieceEditor::changed(const Piece* old, Differences changes) {
    std::size_t size = old->size;
    for (const Difference change : changes) {
        // A change back to the reference's allele removes a difference.
        const bool back =
            allele(pool_->reference->words().data(), locus_of(change)) == (change % 2 == 1);
        size = back ? size - 1 : size + 1;
    }
    const NewPiece made = writer_.allocate(size, 0);
    combine(old->list(), changes, made.list());
    if (has_sketches_) { // A change at a rare locus leaves its part marked, even if it undoes one.
        Sketch flipped;
        dispatch([&]() OUTCROSS_INLINE { flipped = pool_->sketch_of(changes); });
        const Sketch before = old->sketch(sketch_slot_);
        made.set_sketch(sketch_slot_, {before.common ^ flipped.common, before.rare | flipped.rare});
    }
    const Range range = room_for_changes(changes.size());
    std::ranges::copy(changes, &(*changes_)[range.begin]);
    edits_->push_back({made, old, range});
    return made.piece();
}

// With running totals over all the noted changes, any range of them is one subtraction.
void PieceEditor::finish() {
    const Differences changes(changes_->data(), std::exchange(noted_, 0));
    std::vector<PartialSum>& totals = scratch().totals;
    totals.resize(std::max(totals.size(), changes.size() + 1));
    PartialSum* amounts = totals.data() + 1;
    const auto total_of = [&](Range range) { return totals[range.end] - totals[range.begin]; };
    dispatch([&]() OUTCROSS_INLINE {
        for (std::size_t k = 0; k < changes.size(); ++k) {
            amounts[k] = hash_of(changes[k]);
        }
    });
    std::partial_sum(amounts, amounts + changes.size(), amounts);
    for (const Edit& edit : *edits_) {
        edit.made.piece()->hash = (edit.base != nullptr ? edit.base->hash : 0) +
                                  static_cast<std::uint32_t>(total_of(edit.changes));
    }
    for (std::size_t slot = 0; slot < pool_->sums.size(); ++slot) {
        const PieceSum& sum = *pool_->sums[slot];
        if (sum.adds_by_locus()) {
            sum.amounts(pool_->reference->words().data(), changes, amounts);
            std::partial_sum(amounts, amounts + changes.size(), amounts);
            for (const Edit& edit : *edits_) {
                edit.made.sum(slot) =
                    (edit.base != nullptr ? edit.base->sum(slot) : 0) + total_of(edit.changes);
            }
        } else {
            for (const Edit& edit : *edits_) {
                edit.made.sum(slot) =
                    sum.partial_sum(pool_->reference->words().data(), edit.made.piece()->list());
            }
        }
    }
    edits_->clear();
}

} // namespace outcross
