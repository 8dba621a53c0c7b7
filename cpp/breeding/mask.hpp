// One meiosis as a genealogy sees it.
#pragma once

#include "model/meiosis.hpp"

namespace outcross {

// Which of two haplotypes each locus comes from.
class Mask {
  public:
    explicit Mask(const Meiosis& meiosis) : meiosis_(&meiosis) {}

    // word(k) is the k-th random word of the meiosis. It is asked for them in order.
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

    // Calls piece(left, right, masked) for each interval from one haplotype.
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

} // namespace outcross
