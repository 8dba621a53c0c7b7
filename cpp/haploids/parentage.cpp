#include "haploids/parentage.hpp"

#include "breeding/mask.hpp"

namespace outcross {
namespace {

// Goes once through the children's segments, in the order of their rows, and gives each to a
// parent.
class Handover {
  public:
    Handover(const HaploidParentage& births, const Segments& children, Segments& parents)
        : births_(&births), parents_(&parents), next_(children.begin()), end_(children.end()),
          choice_(births.streams, births.counts), mask_(*births.mating.meiosis) {}

    void of_copies() {
        while (before(births_->copied.size())) {
            const Index row = births_->copied[next_->row];
            const std::uint64_t child = choice_.hash(next_->row, next_->member);
            std::array<Parent, 2> couple{choice_.parent(row, child), {}};
            if (row == births_->majority && has_own_mate(child, couple[1])) {
                divide(couple, 0);
                continue;
            }
            for (const Segment first = *next_; next_ != end_ && same_carrier(*next_, first);) {
                give(*next_++, couple[0]);
            }
        }
    }

    void of_recombinants(const Pairing& pairing) {
        const std::size_t first = births_->copied.size();
        const std::size_t end = first + pairing.begin + pairing.offspring();
        if (!before(end)) {
            return;
        }
        MaskDraws draws(births_->mating, pairing, births_->couples, first,
                        births_->crossover_levels);
        while (before(end) && draws.next_batch()) {
            const MatingBatch& batch = draws.batch();
            while (before(batch.end())) {
                const std::size_t mating = (next_->row - batch.first) / batch.children;
                const std::size_t eldest = batch.first + mating * batch.children;
                mask_.set(draws.crossovers_of(mating),
                          [&](std::size_t w) { return draws.random_word(mating, w); });
                const std::array couple{
                    choice_.parent(batch.couples[2 * mating], choice_.hash(eldest, 0)),
                    choice_.parent(batch.couples[2 * mating + 1], choice_.hash(eldest, 1))};
                while (before(eldest + batch.children)) {
                    divide(couple, next_->row - eldest);
                }
            }
        }
    }

  private:
    // Whether a segment is still waiting whose carrier comes before this row.
    bool before(std::size_t row) const { return next_ != end_ && next_->row < row; }

    // The engine copies the majority clone where it would mate with itself. The crossovers change
    // no genotype but do part its ancestry, so the mate and the mask are drawn here.
    bool has_own_mate(std::uint64_t child, Parent& mate) {
        if (births_->own_matings == 0) {
            return false;
        }
        Stream stream(child, Purpose::ancestry, 0, 0);
        if (stream.uniform() >= births_->own_matings) {
            return false;
        }
        mate = choice_.parent(births_->copied[next_->row], stream.next());
        const Mating& mating = births_->mating;
        const std::size_t drawn =
            mating.meiosis->draw_crossovers(1, mating.is_screened(), std::array{mate.row, mate.row},
                                            births_->crossover_levels, stream, log_);
        const std::uint64_t bits = stream.next();
        mask_.set({log_.data(), drawn},
                  [&](std::size_t w) { return mix(bits + golden_ratio * w); });
        return true;
    }

    // Shares the next child's segments between its parents. The second child of a mating has each
    // locus from the parent that the first child did not.
    void divide(const std::array<Parent, 2>& couple, std::size_t child) {
        for (const Segment first = *next_; next_ != end_ && same_carrier(*next_, first); ++next_) {
            mask_.cut(next_->left, next_->right, [&](Index left, Index right, bool masked) {
                Segment piece = *next_;
                piece.left = left;
                piece.right = right;
                give(piece, couple[child ^ (masked ? 1U : 0U)]);
            });
        }
    }

    void give(Segment segment, Parent to) {
        segment.row = to.row;
        segment.member = to.member;
        parents_->push_back(segment);
    }

    const HaploidParentage* births_;
    Segments* parents_;
    Segments::const_iterator next_;
    Segments::const_iterator end_;
    ParentChoice choice_;
    Mask mask_;
    std::vector<Crossover> log_;
};

} // namespace

std::size_t HaploidParentage::bytes() const {
    std::size_t total = sizeof(*this) + counts.bytes() + bytes_of(crossover_levels) +
                        bytes_of(copied) + bytes_of(couples) + bytes_of(pairings);
    for (const Pairing& pairing : pairings) {
        total += bytes_of(pairing.singles);
    }
    return total;
}

void HaploidParentage::hand_to_parents(const Segments& children, Segments& parents) const {
    Handover handover(*this, children, parents);
    handover.of_copies();
    for (const Pairing& pairing : pairings) {
        handover.of_recombinants(pairing);
    }
}

} // namespace outcross
