#include "fitness/digit_sums.hpp"
#include "fitness/landscape.hpp"
#include "fitness/signed_sums.hpp"
#include "support/buffer.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <mutex>
#include <numeric>

namespace outcross {
namespace {

// The paper's case: one effect for all loci, so only the number of 1 alleles matters.
class EqualEffects final : public SummedComponent {
  public:
    EqualEffects(double effect, std::size_t loci, double constant)
        : effect_(effect), loci_(loci), constant_(constant) {}

    void add(Genotypes genotypes, double* fitness) const override {
        dispatch([&]() OUTCROSS_INLINE {
            with_words(genotypes.words, [=, effect = effect_, loci = loci_,
                                         constant = constant_](auto words) OUTCROSS_INLINE {
                std::array<int, 256> ones; // Counted apart, so that the second loop vectorises
                for (std::size_t begin = 0; begin < genotypes.size; begin += ones.size()) {
                    const std::size_t size = std::min(ones.size(), genotypes.size - begin);
                    const Word* rows = genotypes[begin];
                    for (std::size_t i = 0; i < size; ++i) {
                        int sum = 0;
                        for (std::size_t w = 0; w < words; ++w) {
                            sum += std::popcount(rows[i * words + w]);
                        }
                        ones[i] = sum;
                    }
                    for (std::size_t i = 0; i < size; ++i) {
                        fitness[begin + i] +=
                            constant + effect * (2 * ones[i] - static_cast<int>(loci));
                    }
                }
            });
        });
    }

    std::size_t cost() const override { return words_for(loci_) / 2; }

    double value(const Anchor& anchor, const Word* reference, Differences list) const override {
        return value_of_sum(anchor, partial_sum(reference, list));
    }

    // The number of 1 alleles gained, less the number lost.
    PartialSum partial_sum(const Word* /*reference*/, Differences list) const override {
        Index gained = 0;
        for (const Difference difference : list) {
            gained += difference % 2;
        }
        return 2 * PartialSum{gained} - list.size();
    }

    bool adds_by_locus() const override { return true; }

    void amounts(const Word* /*reference*/, Differences list, PartialSum* out) const override {
        std::ranges::transform(list, out,
                               [](Difference one) { return 2 * PartialSum{one % 2} - 1; });
    }

    double value_of_sum(const Anchor& anchor, PartialSum total) const override {
        return anchor.value + 2 * effect_ * static_cast<double>(static_cast<std::int64_t>(total));
    }

  private:
    double effect_;
    std::size_t loci_;
    double constant_;
};

class UnequalEffects final : public SummedComponent {
  public:
    UnequalEffects(std::span<const double> effects, double constant)
        : loci_(effects.size()), words_(words_for(loci_)), constant_(constant),
          of_zeros_(constant - std::accumulate(effects.begin(), effects.end(), 0.0)),
          unit_(unit_for(total_size(effects))) {
        effects_.prepare(loci_);
        std::copy(effects.begin(), effects.end(), effects_.data());
    }

    void add(Genotypes genotypes, double* fitness) const override {
        // Tables take up to 288 bytes a locus, which a few genotypes or a very long genome do not
        // repay.
        if (words_ > 64 && (genotypes.size < 16 || loci_ > most_tabulated)) {
            add_by_ones(genotypes, fitness);
            return;
        }
        const std::span effects(effects_.data(), loci_);
        const bool shuffles = simd_path() == SimdPath::avx2 && genotypes.size >= 8;
        if (shuffles) {
            std::call_once(digitised_, [&] { digits_ = DigitSums::of_exact(effects); });
        }
        if (shuffles && digits_) {
            digits_->add(genotypes, fitness);
        } else {
            std::call_once(tabulated_, [&] { sums_ = std::make_unique<SignedSums>(effects); });
            add_by_tables(genotypes, fitness);
        }
        for (std::size_t i = 0; constant_ != 0 && i < genotypes.size; ++i) {
            fitness[i] += constant_;
        }
    }

    std::size_t cost() const override { return 2 * words_; }
    bool long_sum() const override { return words_ >= 4; }

    double value(const Anchor& anchor, const Word* /*reference*/, Differences list) const override {
        return anchor.value + 2 * signed_sum(list);
    }

    // Counted in units of which every effect is a whole number.
    PartialSum partial_sum(const Word* /*reference*/, Differences list) const override {
        return static_cast<PartialSum>(static_cast<std::int64_t>(signed_sum(list) / unit_));
    }

    // The inverse of a subnormal unit would overflow.
    bool adds_by_locus() const override { return std::isnormal(unit_); }

    void amounts(const Word* /*reference*/, Differences list, PartialSum* out) const override {
        // Fetching comes first, in a loop so short that many fetches are under way at once.
        for (const Difference difference : list) {
            __builtin_prefetch(&effects_[locus_of(difference)]);
        }
        const double scale = 1 / unit_;
        for (std::size_t k = 0; k < list.size(); ++k) {
            const auto amount = static_cast<PartialSum>(
                static_cast<std::int64_t>(effects_[locus_of(list[k])] * scale));
            const PartialSum negative = PartialSum{list[k] % 2} - 1;
            out[k] = (amount ^ negative) - negative;
        }
    }

    double value_of_sum(const Anchor& anchor, PartialSum total) const override {
        return anchor.value + 2 * (unit_ * static_cast<double>(static_cast<std::int64_t>(total)));
    }

  private:
    static constexpr std::size_t most_tabulated = std::size_t{1} << 20;

    double signed_sum(Differences list) const {
        double sum = 0;
        for (const Difference difference : list) {
            sum += spin_of(difference) * effects_[locus_of(difference)];
        }
        return sum;
    }

    void add_by_ones(Genotypes genotypes, double* fitness) const {
        for (std::size_t i = 0; i < genotypes.size; ++i) {
            double sum = 0;
            for (std::size_t w = 0; w < words_; ++w) {
                each_set_bit(genotypes[i][w],
                             [&](std::size_t bit) { sum += effects_[w * word_bits + bit]; });
            }
            fitness[i] += of_zeros_ + 2 * sum;
        }
    }

    // One word of many genotypes at a time, so that its 16 kB of tables stay in the L1 cache.
    // The words are first gathered into columns, or reading them would evict those tables.
    void add_by_tables(Genotypes genotypes, double* fitness) const {
        alignas(64) std::array<Word, span * stride> columns;
        for (std::size_t begin = 0; begin < genotypes.size; begin += tile) {
            const Genotypes rows = genotypes.slice(begin, std::min(tile, genotypes.size - begin));
            for (std::size_t first = 0; first < words_; first += span) {
                const std::size_t width = std::min(span, words_ - first);
                if (width == span) {
                    gather(rows, first, std::integral_constant<std::size_t, span>{},
                           columns.data());
                } else {
                    gather(rows, first, width, columns.data());
                }
                for (std::size_t w = 0; w < width; ++w) {
                    sums_->add(first + w, &columns[w * stride], rows.size, fitness + begin);
                }
            }
        }
    }

    static constexpr std::size_t tile = 1024;
    static constexpr std::size_t span = 8;
    static constexpr std::size_t stride = tile + 8; // A power of two would share cache sets.

    static void gather(Genotypes rows, std::size_t first, auto width, Word* columns) {
        for (std::size_t i = 0; i < rows.size; ++i) {
            __builtin_prefetch(rows[std::min(i + 32, rows.size - 1)] + first);
            for (std::size_t w = 0; w < width; ++w) {
                columns[w * stride + i] = rows[i][first + w];
            }
        }
    }

    std::size_t loci_;
    std::size_t words_;
    double constant_;
    double of_zeros_;
    double unit_;
    Buffer<double> effects_;
    mutable std::once_flag tabulated_;
    mutable std::unique_ptr<SignedSums> sums_;
    mutable std::once_flag digitised_;
    mutable std::optional<DigitSums> digits_;
};

} // namespace

ComponentPtr additive_component(std::span<const double> effects, double constant) {
    if (std::adjacent_find(effects.begin(), effects.end(), std::not_equal_to{}) == effects.end()) {
        return std::make_unique<EqualEffects>(effects.front(), effects.size(), constant);
    }
    return std::make_unique<UnequalEffects>(effects, constant);
}

} // namespace outcross
