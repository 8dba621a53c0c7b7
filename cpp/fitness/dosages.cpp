// Components of diploids that are functions of the dosage at every locus, and so are free of phase.
#include "fitness/landscape.hpp"
#include "fitness/signed_sums.hpp"
#include "random/normal.hpp"

#include <numeric>

namespace outcross {
namespace {

// The hash behind ξ is Σ key_i s_i over both copies, so each piece can keep its part of it.
class SpinHash final : public PieceSum {
  public:
    SpinHash(std::uint64_t seed, std::size_t loci, std::span<const Index> neutral) : keys_(loci) {
        Stream stream(seed, Purpose::dosage_keys, 0, 0);
        std::ranges::generate(keys_, [&] { return stream.next(); });
        for (const Index locus : neutral) {
            keys_.at(locus) = 0;
        }
        of_zeros_ = -std::accumulate(keys_.begin(), keys_.end(), PartialSum{0});
    }

    std::size_t words() const { return words_for(keys_.size()); }

    void of_words(Genotypes haplotypes, PartialSum* out) const {
        // Tables take 288 bytes a locus, which a few haplotypes or a long genome do not repay.
        if (words() <= 64 || (haplotypes.size >= 16 && keys_.size() <= most_tabulated)) {
            std::call_once(tabulated_,
                           [&] { sums_ = std::make_unique<SignedSums<PartialSum>>(keys_); });
            std::fill_n(out, haplotypes.size, 0);
            sums_->add(haplotypes, out);
            return;
        }
        for (std::size_t row = 0; row < haplotypes.size; ++row) {
            PartialSum sum = 0;
            for (std::size_t w = 0; w < words(); ++w) {
                each_set_bit(haplotypes[row][w],
                             [&](std::size_t bit) { sum += keys_[w * word_bits + bit]; });
            }
            out[row] = of_zeros_ + 2 * sum;
        }
    }

    PartialSum partial_sum(const Word* /*reference*/, Differences list) const override {
        PartialSum sum = 0;
        for (const Difference difference : list) {
            sum += amount(difference);
        }
        return sum;
    }

    bool adds_by_locus() const override { return true; }

    void amounts(Differences list, PartialSum* out) const override {
        std::ranges::transform(list, out, [this](Difference one) { return amount(one); });
    }

  private:
    static constexpr std::size_t most_tabulated = std::size_t{1} << 18;

    PartialSum amount(Difference difference) const {
        const PartialSum negative = PartialSum{difference % 2} - 1;
        return ((2 * keys_[locus_of(difference)]) ^ negative) - negative;
    }

    std::vector<PartialSum> keys_;
    PartialSum of_zeros_ = 0;
    mutable std::once_flag tabulated_;
    mutable std::unique_ptr<SignedSums<PartialSum>> sums_;
};

class RandomOfDosages final : public PairComponent {
  public:
    RandomOfDosages(double deviation, std::uint64_t seed, std::size_t loci,
                    std::span<const Index> neutral)
        : deviation_(deviation), hash_(std::make_shared<SpinHash>(seed, loci, neutral)),
          offset_(Stream(seed, Purpose::dosage_keys, 0, 1).next()), normal_(&Ziggurat::instance()) {
    }

    void add(Genotypes copies, double* fitness) const override {
        add_values(copies, 0, fitness,
                   [&](Genotypes some, PartialSum* out) { hash_->of_words(some, out); });
    }

    void add_from_pieces(const Anchor& anchor, const Batch& copies,
                         double* fitness) const override {
        add_values(copies, anchor.hash, fitness, [&](const Batch& some, PartialSum* out) {
            total_over_pieces(*hash_, some, out);
        });
    }

    std::shared_ptr<const PieceSum> piece_sum() const override { return hash_; }
    std::size_t cost() const override { return 4 * hash_->words(); }

    Anchor anchor(Genotypes reference) const override {
        Anchor result;
        hash_->of_words(reference, &result.hash);
        return result;
    }

    void move(Anchor& anchor, const Word* reference, Differences list) const override {
        anchor.hash += hash_->partial_sum(reference, list);
    }

  private:
    static constexpr std::size_t length = 512; // Individuals at a time

    // A copy's hash is `base` plus what `find` writes for it.
    void add_values(const auto& copies, PartialSum base, double* fitness, const auto& find) const {
        each_run_of_pairs(copies, length, [&](const auto& some, std::size_t first) {
            std::array<PartialSum, 2 * length> sums;
            find(some, sums.data());
            dispatch([&, start = offset_ + 2 * base, size = some.size / 2, deviation = deviation_]()
                         OUTCROSS_INLINE {
                             std::array<std::uint64_t, length> hashes;
                             // Two genotypes' sums may differ by one key, and one mix would leave a
                             // trace of that.
                             for (std::size_t row = 0; row < size; ++row) {
                                 hashes[row] = mix(mix(start + sums[2 * row] + sums[2 * row + 1]));
                             }
                             const Ziggurat& normal = *normal_;
                             double* __restrict own = fitness + first;
                             for (std::size_t row = 0; row < size; ++row) {
                                 own[row] += deviation * normal(hashes[row]);
                             }
                         });
        });
    }

    double deviation_;
    std::shared_ptr<const SpinHash> hash_;
    PartialSum
        offset_; // Without it, the sum would be zero for every seed if all loci are heterozygous.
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
