#include "haploids/parentage.hpp"

namespace outcross {
namespace {

// Which of two parents each locus of one mating comes from.
class Mask {
  public:
    explicit Mask(const Meiosis& meiosis) : meiosis_(&meiosis) {}

    // word(k) is the k-th random word of the mating. It is asked for them in order.
    void set(std::span<const Crossover> crossovers, const auto& word) {
        if (!meiosis_->has_crossovers()) {
            bits_.resize(words_for(meiosis_->loci()));
            for (std::size_t w = 0; w < bits_.size(); ++w) {
                bits_[w] = word(w);
            }
            return;
        }
        meiosis_->list_switches(crossovers, word, switches_);
    }

    // Calls piece(left, right, masked) for each interval from one parent.
    void cut(Index left, Index right, const auto& piece) const {
        if (!meiosis_->has_crossovers()) {
            for (Index end = left + 1; left < right; left = end++) {
                const bool masked = allele(bits_.data(), left);
                while (end < right && allele(bits_.data(), end) == masked) {
                    ++end;
                }
                piece(left, end, masked);
            }
            return;
        }
        for (auto next = std::ranges::lower_bound(switches_, left); left < right; ++next) {
            const Index end = next == switches_.end() ? right : std::min(right, *next + 1);
            if (left < end) {
                piece(left, end, (switches_.end() - next) % 2 == 1);
            }
            if (next == switches_.end()) {
                return;
            }
            left = end;
        }
    }

  private:
    const Meiosis* meiosis_;
    std::vector<Word> bits_;
    std::vector<Index> switches_;
};

// Goes once through the children's segments, in the order of their rows, and gives each to a
// parent.
class Handover {
  public:
    Handover(const HaploidParentage& births, const Segments& children, Segments& parents)
        : births_(&births), parents_(&parents), next_(children.begin()), end_(children.end()),
          key_(births.streams(Purpose::ancestry, 0).next()), mask_(*births.mating.meiosis) {}

    void of_copies() {
        while (before(births_->copied.size())) {
            const Index row = births_->copied[next_->row];
            const std::uint64_t child = hash(next_->row, next_->member);
            std::array<Parent, 2> couple{parent(row, child), {}};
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
                const std::array couple{parent(batch.couples[2 * mating], hash(eldest, 0)),
                                        parent(batch.couples[2 * mating + 1], hash(eldest, 1))};
                while (before(eldest + batch.children)) {
                    divide(couple, next_->row - eldest);
                }
            }
        }
    }

  private:
    struct Parent {
        Index row;
        Count member;
    };

    // Whether a segment is still waiting whose carrier comes before this row.
    bool before(std::size_t row) const { return next_ != end_ && next_->row < row; }

    std::uint64_t hash(std::uint64_t row, Count member) const {
        return mix(mix(key_ + golden_ratio * row) + golden_ratio * member);
    }

    Parent parent(Index row, std::uint64_t bits) const {
        return {row,
                static_cast<Count>((static_cast<__uint128_t>(bits) * births_->counts[row]) >> 64)};
    }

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
        mate = parent(births_->copied[next_->row], stream.next());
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
    std::uint64_t key_;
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
