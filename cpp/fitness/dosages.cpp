// Components of diploids that are functions of the dosage at every locus, and so are free of phase.
#include "fitness/landscape.hpp"
#include "random/normal.hpp"

namespace outcross {
namespace {

// The hash behind ξ is Σ key × dosage over the loci, so each piece can keep its part of it. The
// dosages of a word's even loci fill 64 bits, and so do those of its odd loci. Each 32 of those
// bits are multiplied by a random number, which gives each of their loci a key without any table.
// For any two genotypes, the chance of a collision is then under 2^-32, and for most it is near
// 2^-64.
class DosageHash final : public PieceSum {
  public:
    DosageHash(std::uint64_t seed, std::size_t loci, std::span<const Index> neutral)
        : words_(words_for(loci)) {
        Stream stream(seed, Purpose::dosage_keys, 0, 0);
        for (OfWord& word : words_) {
            std::ranges::generate(word.factors, [&] { return stream.next() | 1; });
        }
        for (const Index locus : neutral) {
            words_.at(locus / word_bits).relevant &= ~bit_of(locus);
        }
    }

    std::size_t words() const { return words_.size(); }

    OUTCROSS_KERNEL PartialSum of_pair(const Word* first, const Word* second, auto words) const {
        constexpr Word alternate = 0x5555555555555555;
        PartialSum sum = 0;
        for (std::size_t w = 0; w < words; ++w) {
            const auto& [factors, relevant] = words_[w];
            const Word one = first[w] & relevant;
            const Word other = second[w] & relevant;
            for (std::size_t odd = 0; odd < 2; ++odd) {
                const Word dosages = (one >> odd & alternate) + (other >> odd & alternate);
                sum +=
                    factors[odd] * (dosages & lowest_bits(32)) + factors[2 + odd] * (dosages >> 32);
            }
        }
        return sum;
    }

    PartialSum partial_sum(const Word* /*reference*/, Differences list) const override {
        PartialSum sum = 0;
        for (const Difference difference : list) {
            sum += amount(difference);
        }
        return sum;
    }

    bool adds_by_locus() const override { return true; }

    void amounts(const Word* /*reference*/, Differences list, PartialSum* out) const override {
        std::ranges::transform(list, out, [this](Difference one) { return amount(one); });
    }

  private:
    struct OfWord {
        std::array<std::uint64_t, 4> factors{}; // For the even and odd loci of each half
        Word relevant = ~Word{0};               // The loci that ξ depends on
    };

    PartialSum amount(Difference difference) const {
        const auto& [factors, relevant] = words_[locus_of(difference) / word_bits];
        const std::size_t bit = locus_of(difference) % word_bits;
        const PartialSum key = (relevant >> bit & 1) * factors[2 * (bit / 32) + bit % 2]
                               << (bit % 32 / 2 * 2);
        return difference % 2 == 1 ? key : 0 - key;
    }

    std::vector<OfWord> words_;
};

class RandomOfDosages final : public PairComponent {
  public:
    RandomOfDosages(double deviation, std::uint64_t seed, std::size_t loci,
                    std::span<const Index> neutral)
        : deviation_(deviation), hash_(std::make_shared<DosageHash>(seed, loci, neutral)),
          offset_(Stream(seed, Purpose::dosage_keys, 0, 1).next()), normal_(&Ziggurat::instance()) {
    }

    void add(Genotypes copies, double* fitness) const override {
        dispatch([&]() OUTCROSS_INLINE {
            each_run_of_pairs(copies, length,
                              [&](Genotypes some, std::size_t first) OUTCROSS_INLINE {
                                  Sums sums;
                                  with_words(some.words, [&](auto words) OUTCROSS_INLINE {
                                      for (std::size_t row = 0; row < some.size / 2; ++row) {
                                          const Word* pair = some.data + 2 * words * row;
                                          sums[row] = hash_->of_pair(pair, pair + words, words);
                                      }
                                  });
                                  add_values(sums, some.size / 2, fitness + first);
                              });
        });
    }

    void add_from_pieces(const Anchor& anchor, const Batch& copies,
                         double* fitness) const override {
        each_run_of_pairs(copies, length, [&](const Batch& some, std::size_t first) {
            std::array<PartialSum, 2 * length> totals;
            total_over_pieces(*hash_, some, totals.data());
            Sums sums;
            for (std::size_t row = 0; row < some.size / 2; ++row) {
                sums[row] = anchor.hash + totals[2 * row] + totals[2 * row + 1];
            }
            add_values(sums, some.size / 2, fitness + first);
        });
    }

    PieceSums piece_sums() const override { return {hash_}; }
    std::size_t cost() const override { return 2 * hash_->words(); }

    // It holds the hash of the reference's homozygote.
    Anchor anchor(Genotypes reference) const override {
        Anchor result;
        result.hash = hash_->of_pair(reference.data, reference.data, hash_->words());
        return result;
    }

    void move(Anchor& anchor, const Word* reference, Differences list) const override {
        anchor.hash += 2 * hash_->partial_sum(reference, list);
    }

  private:
    static constexpr std::size_t length = 256; // Individuals at a time
    using Sums = std::array<PartialSum, length>;

    // The sums of similar genotypes differ in regular ways, so they are mixed twice.
    OUTCROSS_KERNEL void add_values(Sums& sums, std::size_t size,
                                    double* __restrict fitness) const {
        for (std::size_t row = 0; row < size; ++row) {
            sums[row] = mix(mix(offset_ + sums[row]));
        }
        const Ziggurat& normal = *normal_;
        for (std::size_t row = 0; row < size; ++row) {
            fitness[row] += deviation_ * normal(sums[row]);
        }
    }

    double deviation_;
    std::shared_ptr<const DosageHash> hash_;
    PartialSum offset_; // Without it, the genotype of all zeros would have one ξ for every seed.
    const Ziggurat* normal_;
};

class DosageTable final : public PairComponent {
  public:
    explicit DosageTable(std::span<const double> values) : values_(values.begin(), values.end()) {}

    void add(Genotypes copies, double* fitness) const override {
        for (std::size_t row = 0; row < copies.size / 2; ++row) {
            fitness[row] += values_.at(in_base_three(copies.data[2 * row]) +
                                       in_base_three(copies.data[2 * row + 1]));
        }
    }

    void add_from_pieces(const Anchor& /*anchor*/, const Batch& copies,
                         double* fitness) const override {
        std::vector<Word> words(copies.size);
        copies.expand(words.data());
        add({words.data(), copies.size, 1}, fitness);
    }

    std::size_t cost() const override { return 4; }
    Anchor anchor(Genotypes /*reference*/) const override { return {}; }
    void move(Anchor& /*anchor*/, const Word* /*reference*/, Differences /*list*/) const override {}

    static constexpr std::size_t most_loci = 16;

    // The number that has a haplotype's alleles as its digits.
    static std::size_t in_base_three(Word haplotype) {
        static constexpr auto of_byte = [] {
            std::array<std::size_t, 256> table{};
            for (std::size_t byte = 1; byte < table.size(); ++byte) {
                table[byte] = byte % 2 + 3 * table[byte / 2];
            }
            return table;
        }();
        return of_byte[haplotype % 256] + (2 * of_byte[255] + 1) * of_byte[haplotype / 256 % 256];
    }

  private:
    std::vector<double> values_;
};

} // namespace

PairComponentPtr random_pair_component(double deviation, std::uint64_t seed, std::size_t loci,
                                       std::span<const Index> neutral) {
    return std::make_shared<RandomOfDosages>(deviation, seed, loci, neutral);
}

PairComponentPtr dosage_table_component(std::span<const double> values, std::size_t loci) {
    if (loci > DosageTable::most_loci ||
        values.size() != 2 * DosageTable::in_base_three(lowest_bits(loci)) + 1) {
        throw std::invalid_argument("a table needs one value for each genotype");
    }
    return std::make_shared<DosageTable>(values);
}

} // namespace outcross
