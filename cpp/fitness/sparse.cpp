// Terms of any order, at a cost that follows their number. Genotypes are transposed so that one
// XOR gives a term's sign in 64 of them; transposed back, the signs sum like additive effects.
#include "fitness/incidence.hpp"
#include "fitness/landscape.hpp"
#include "fitness/signed_sums.hpp"

#include <algorithm>
#include <array>
#include <stdexcept>

namespace outcross {
namespace {

constexpr std::size_t words_in_tile = 4;
constexpr std::size_t tile = words_in_tile * word_bits;
using Lanes = Word __attribute__((vector_size(words_in_tile * sizeof(Word))));

// Four 64 × 64 bit matrices, side by side.
struct alignas(sizeof(Lanes)) Squares {
    Lanes rows[word_bits]; // NOLINT(modernize-avoid-c-arrays): std::array drops vector attributes
};

// Swaps the off-diagonal quarters of ever smaller squares.
template <std::size_t Half = 32> OUTCROSS_KERNEL void transpose(Squares& squares) {
    constexpr Word mask = ~Word{0} / ((Word{1} << Half) + 1);
    for (std::size_t corner = 0; corner < word_bits; corner += 2 * Half) {
        for (std::size_t row = corner; row < corner + Half; ++row) {
            const Lanes change = ((squares.rows[row] >> Half) ^ squares.rows[row + Half]) & mask;
            squares.rows[row] ^= change << Half;
            squares.rows[row + Half] ^= change;
        }
    }
    if constexpr (Half > 1) {
        transpose<Half / 2>(squares);
    }
}

class SparseTerms final : public Polynomial {
  public:
    SparseTerms(std::span<const Index> starts, std::span<const Index> loci,
                std::span<const double> values, std::size_t num_loci)
        : terms_(starts, loci, num_loci), values_(values.begin(), values.end()), sums_(values) {
        for (const Index locus : loci) {
            words_.push_back(locus / word_bits);
        }
        std::sort(words_.begin(), words_.end());
        words_.erase(std::unique(words_.begin(), words_.end()), words_.end());
        for (const Index locus : loci) {
            const auto slot = std::lower_bound(words_.begin(), words_.end(), locus / word_bits);
            columns_.push_back(static_cast<std::size_t>(slot - words_.begin()) * word_bits +
                               locus % word_bits);
        }
    }

    void add(Genotypes genotypes, double* fitness) const override {
        std::vector<Squares> columns(words_.size());
        dispatch([&]() OUTCROSS_INLINE {
            for (std::size_t begin = 0; begin < genotypes.size; begin += tile) {
                const Genotypes rows =
                    genotypes.slice(begin, std::min(tile, genotypes.size - begin));
                load_columns(rows, columns.data());
                add_terms(columns.data(), rows.size, fitness + begin);
            }
        });
    }

    std::size_t cost() const override { return words_.size() + columns_.size() / 16; }

    double value(const Anchor& anchor, const Word* reference, Differences list) const override {
        double lost = 0; // The terms that change sign, as they were
        terms_.each_touched(list, [&](Index term) {
            bool negative = false;
            bool flips = false;
            for (const Index locus : terms_.members(term)) {
                negative ^= !allele(reference, locus);
                flips ^= touches(list, locus);
            }
            if (flips) {
                lost += negative ? -values_[term] : values_[term];
            }
        });
        return anchor.value - 2 * lost;
    }

    // A term with a heterozygous locus is zero, which is the mean of its being positive and
    // negative.
    void add_pairs(Genotypes copies, double* fitness) const override {
        std::vector<Squares> first_copies(words_.size());
        std::vector<Squares> second_copies(words_.size());
        dispatch([&]() OUTCROSS_INLINE {
            each_run_of_pairs(copies, tile, [&](Genotypes some, std::size_t begin) OUTCROSS_INLINE {
                const std::size_t size = some.size / 2;
                load_columns({some[0], size, 2 * some.words}, first_copies.data());
                load_columns({some[1], size, 2 * some.words}, second_copies.data());
                std::array<double, tile> twice{};
                for (std::size_t first = 0; first < terms_.size(); first += word_bits) {
                    std::array<Squares, 2> signs{};
                    for (std::size_t term = first;
                         term < std::min(terms_.size(), first + word_bits); ++term) {
                        Lanes positive = ~Lanes{};
                        Lanes is_zero{};
                        for (std::size_t k = terms_.start(term); k < terms_.start(term + 1); ++k) {
                            const Lanes& own = column(first_copies.data(), k);
                            positive ^= own;
                            is_zero |= own ^ column(second_copies.data(), k);
                        }
                        signs[0].rows[term - first] = positive | is_zero;
                        signs[1].rows[term - first] = positive & ~is_zero;
                    }
                    add_signed(first, signs[0], size, twice.data());
                    add_signed(first, signs[1], size, twice.data());
                }
                for (std::size_t row = 0; row < size; ++row) {
                    fitness[begin + row] += twice[row] / 2;
                }
            });
        });
    }

    // The copies' terms cancel by themselves if an odd number of their loci are heterozygous.
    double departure_from_mean(const Word* reference, Differences first,
                               Differences heterozygous) const override {
        double sum = 0;
        terms_.each_touched(heterozygous, [&](Index term) {
            bool negative = false;
            bool cancels = false;
            for (const Index locus : terms_.members(term)) {
                negative ^= allele(reference, locus) == touches(first, locus);
                cancels ^= touches(heterozygous, locus);
            }
            if (!cancels) {
                sum += negative ? -values_[term] : values_[term];
            }
        });
        return -sum;
    }

  private:
    // A set bit in a column stands for s = -1.
    OUTCROSS_KERNEL void load_columns(Genotypes rows, Squares* columns) const {
        for (std::size_t slot = 0; slot < words_.size(); ++slot) {
            for (std::size_t i = 0; i < rows.size; ++i) {
                columns[slot].rows[i / words_in_tile][i % words_in_tile] = ~rows[i][words_[slot]];
            }
            transpose(columns[slot]);
        }
    }

    OUTCROSS_KERNEL void add_terms(const Squares* columns, std::size_t size,
                                   double* fitness) const {
        const std::size_t terms = terms_.size();
        for (std::size_t first = 0; first < terms; first += word_bits) {
            Squares signs{};
            for (std::size_t term = first; term < std::min(terms, first + word_bits); ++term) {
                Lanes positive = ~Lanes{};
                for (std::size_t k = terms_.start(term); k < terms_.start(term + 1); ++k) {
                    positive ^= column(columns, k);
                }
                signs.rows[term - first] = positive;
            }
            add_signed(first, signs, size, fitness);
        }
    }

    OUTCROSS_KERNEL const Lanes& column(const Squares* columns, std::size_t member) const {
        return columns[columns_[member] / word_bits].rows[columns_[member] % word_bits];
    }

    // Adds the 64 terms from `first` on.
    OUTCROSS_KERNEL void add_signed(std::size_t first, Squares& signs, std::size_t size,
                                    double* fitness) const {
        transpose(signs);
        std::array<Word, tile> bits;
        __builtin_memcpy(bits.data(), &signs, sizeof signs);
        sums_.add(first / word_bits, bits.data(), size, fitness);
    }

    Incidence terms_;
    std::vector<double> values_;
    std::vector<std::size_t> words_;   // The genotype words that any term reads
    std::vector<std::size_t> columns_; // Each locus of each term, as a bit of those words
    SignedSums sums_;
};

} // namespace

ComponentPtr sparse_component(std::span<const Index> starts, std::span<const Index> loci,
                              std::span<const double> values, std::size_t num_loci) {
    if (starts.size() != values.size() + 1) {
        throw std::invalid_argument("the terms do not fit the genome");
    }
    return std::make_unique<SparseTerms>(starts, loci, values, num_loci);
}

} // namespace outcross
