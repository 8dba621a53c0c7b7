#include "ancestry/parentage.hpp"

#include "population/mating.hpp"
#include "random/skipping.hpp"

namespace outcross {
namespace {

// Which of two parents each locus of one mating comes from, as `Recombination::draw` has it.
class Mask {
  public:
    explicit Mask(const Recombination& recombination) : recombination_(&recombination) {}

    // word(k) is the k-th random word of the mating. It is asked for them in order.
    void set(std::span<const Crossover> crossovers, const auto& word) {
        if (!recombination_->has_crossovers()) {
            bits_.resize(words_for(recombination_->loci()));
            for (std::size_t w = 0; w < bits_.size(); ++w) {
                bits_[w] = word(w);
            }
            return;
        }
        switches_.clear();
        for (const Crossover crossover : crossovers) {
            switches_.push_back(crossover.gap);
        }
        for (const Index end : recombination_->chromosome_ends()) {
            if ((word(end / word_bits) & bit_of(end)) != 0) {
                switches_.push_back(end);
            }
        }
        std::sort(switches_.begin(), switches_.end());
    }

    // Calls piece(left, right, masked) for each stretch from one parent.
    void cut(Index left, Index right, const auto& piece) const {
        if (!recombination_->has_crossovers()) {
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
    const Recombination* recombination_;
    std::vector<Word> bits_;
    std::vector<Index> switches_;
};

class Parentage {
  public:
    Parentage(const Births& births, const Segments& children, Segments& parents)
        : births_(&births), parents_(&parents), next_(children.begin()), end_(children.end()),
          key_(births.streams(Purpose::ancestry, 0).next()), mask_(*births.recombination) {}

    void of_copies() {
        while (before(births_->copied.size())) {
            const Index row = births_->copied[next_->row];
            const std::uint64_t child = hash(next_->row, next_->member);
            std::array<Parent, 2> couple{parent(row, child), {}};
            if (row == births_->dominant && selfed(child, couple[1])) {
                divide(couple, 0);
                continue;
            }
            for (const Segment first = *next_; next_ != end_ && same_carrier(*next_, first);) {
                give(*next_++, couple[0]);
            }
        }
    }

    void of_brood(const BroodRecord& brood) {
        std::size_t row = births_->copied.size() + brood.begin;
        const std::size_t end = row + brood.paired + brood.singles.size() / 2;
        if (!before(end)) {
            return;
        }
        Stream stream = brood.stream;
        SkippingStream bits(brood.wide);
        const std::size_t words = words_for(births_->recombination->loci());
        const auto follow = [&](std::span<const Index> couples, std::size_t children) {
            while (!couples.empty() && before(end)) {
                const std::size_t matings = std::min(matings_per_batch(words), couples.size() / 2);
                const std::size_t drawn =
                    births_->recombination->draw_crossovers(matings, stream, log_);
                while (before(row + matings * children)) {
                    const std::size_t mating = (next_->row - row) / children;
                    const std::size_t eldest = row + mating * children;
                    mask_.set(items_with(std::span(log_.data(), drawn), &Crossover::mating, mating),
                              [&](std::size_t w) { return bits.word(mating * words + w); });
                    const std::array couple{parent(couples[2 * mating], hash(eldest, 0)),
                                            parent(couples[2 * mating + 1], hash(eldest, 1))};
                    while (before(eldest + children)) {
                        divide(couple, next_->row - eldest);
                    }
                }
                bits.pass(matings * words);
                row += matings * children;
                couples = couples.subspan(2 * matings);
            }
        };
        follow(std::span(births_->couples).subspan(brood.begin, brood.paired), 2);
        follow(brood.singles, 1);
    }

  private:
    struct Parent {
        Index row;
        Count member;
    };

    bool before(std::size_t row) const { return next_ != end_ && next_->row < row; }

    std::uint64_t hash(std::uint64_t row, Count member) const {
        return mix(mix(key_ + golden_ratio * row) + golden_ratio * member);
    }

    Parent parent(Index row, std::uint64_t bits) const {
        return {row,
                static_cast<Count>((static_cast<__uint128_t>(bits) * births_->parents[row]) >> 64)};
    }

    // The engine copies the dominant clone where it would mate with itself. The crossovers change
    // no genotype but do part its ancestry, so the mate and the mask are drawn here.
    bool selfed(std::uint64_t child, Parent& mate) {
        if (births_->selfed == 0) {
            return false;
        }
        Stream stream(child, Purpose::ancestry, 0, 0);
        if (stream.uniform() >= births_->selfed) {
            return false;
        }
        mate = parent(births_->copied[next_->row], stream.next());
        const std::size_t drawn = births_->recombination->draw_crossovers(1, stream, log_);
        const std::uint64_t bits = stream.next();
        mask_.set({log_.data(), drawn},
                  [&](std::size_t w) { return mix(bits + golden_ratio * w); });
        return true;
    }

    // Shares the next child's segments between its parents. A second child has what the first
    // lacks.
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

    const Births* births_;
    Segments* parents_;
    Segments::const_iterator next_;
    Segments::const_iterator end_;
    std::uint64_t key_;
    Mask mask_;
    std::vector<Crossover> log_;
};

} // namespace

void hand_to_parents(const Births& births, const Segments& children, Segments& parents) {
    parents.clear();
    if (children.empty()) {
        return;
    }
    Parentage parentage(births, children, parents);
    parentage.of_copies();
    for (const auto& brood : births.broods) {
        if (brood) {
            parentage.of_brood(*brood);
        }
    }
}

} // namespace outcross
