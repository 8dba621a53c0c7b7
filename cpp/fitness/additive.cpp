#include "fitness/landscape.hpp"
#include "fitness/signed_sums.hpp"

#include <algorithm>
#include <array>

namespace outcross {
namespace {

// The paper's case: one effect for all loci, so only the number of 1 alleles matters.
class EqualEffects final : public Component {
  public:
    EqualEffects(double effect, std::size_t loci) : effect_(effect), loci_(loci) {}

    void add(Genotypes genotypes, double* fitness) const override {
        dispatch([&]() OUTCROSS_INLINE {
            with_words(genotypes.words,
                       [=, effect = effect_, loci = loci_](auto words) OUTCROSS_INLINE {
                           for (std::size_t i = 0; i < genotypes.size; ++i) {
                               int ones = 0;
                               for (std::size_t w = 0; w < words; ++w) {
                                   ones += std::popcount(genotypes.data[i * words + w]);
                               }
                               fitness[i] += effect * (2 * ones - static_cast<int>(loci));
                           }
                       });
        });
    }

    std::size_t cost() const override { return words_for(loci_) / 2; }

  private:
    double effect_;
    std::size_t loci_;
};

class UnequalEffects final : public Component {
  public:
    explicit UnequalEffects(std::span<const double> effects)
        : sums_(effects), words_(words_for(effects.size())) {}

    // One word of many genotypes at a time, so that its 16 kB of tables stay in the L1 cache.
    // The words are first gathered into columns, or reading them would evict those tables.
    void add(Genotypes genotypes, double* fitness) const override {
        std::array<Word, span * stride> columns;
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
                    sums_.add(first + w, &columns[w * stride], rows.size, fitness + begin);
                }
            }
        }
    }

    std::size_t cost() const override { return 2 * words_; }

  private:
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

    SignedSums sums_;
    std::size_t words_;
};

} // namespace

ComponentPtr additive_component(std::span<const double> effects) {
    if (std::adjacent_find(effects.begin(), effects.end(), std::not_equal_to{}) == effects.end()) {
        return std::make_unique<EqualEffects>(effects.front(), effects.size());
    }
    return std::make_unique<UnequalEffects>(effects);
}

} // namespace outcross
