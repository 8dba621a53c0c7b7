// The summands of a diploid's log fitness. An individual is two haplotypes in a row, and a
// homozygote has the value of the haploid with its alleles. Sums are exact, as `components.hpp`
// describes.
#pragma once

#include "fitness/components.hpp"

namespace outcross {

class PairComponent {
  public:
    PairComponent() = default;
    PairComponent(const PairComponent&) = delete;
    PairComponent& operator=(const PairComponent&) = delete;
    virtual ~PairComponent() = default;

    // These two add to fitness[i] a value that depends on copies 2i and 2i + 1 alone.
    virtual void add(Genotypes copies, double* fitness) const = 0;
    virtual void add_from_pieces(const Anchor& anchor, const Batch& copies,
                                 double* fitness) const = 0;

    // The sums that pieces should keep for it.
    virtual PieceSums piece_sums() const { return {}; }

    // As for a `Component`.
    virtual std::size_t cost() const = 0;
    virtual Anchor anchor(Genotypes reference) const = 0;
    virtual void move(Anchor& anchor, const Word* reference, Differences list) const = 0;
};

using PairComponentPtr = std::shared_ptr<const PairComponent>;

// A sum of products of the s_i. On a diploid each s_i is the mean of the two copies: -1, 0 or 1.
class Polynomial : public Component {
  public:
    virtual void add_pairs(Genotypes copies, double* fitness) const = 0;

    // A diploid's value less the mean of its two copies'. `first` has the first copy's differences
    // from the reference, and `heterozygous` its alleles where the second copy has the other.
    virtual double departure_from_mean(const Word* reference, Differences first,
                                       Differences heterozygous) const = 0;
};

// A polynomial stays one, and any other component gives the mean over the two copies.
PairComponentPtr on_pairs(ComponentPtr component);

// The loci at which one copy of allele 1 is lethal, and those at which two are. Both have a bit
// for each locus, or both are empty.
struct LethalLoci {
    std::span<const Word> heterozygous;
    std::span<const Word> homozygous;
};

// constant + Σ f_i s_i, plus d_i wherever locus i is heterozygous; or −∞ if any locus is lethal.
PairComponentPtr dominance_component(std::span<const double> effects, double constant,
                                     std::span<const double> heterozygous_effects,
                                     LethalLoci lethals = {});

// ξ ~ Normal(0, deviation²), fixed by the seed and the dosage at every locus but the neutral ones.
PairComponentPtr random_pair_component(double deviation, std::uint64_t seed, std::size_t loci,
                                       std::span<const Index> neutral = {});

// values[g], where g has the dosages as its digits in base 3, with locus 0 as the lowest.
PairComponentPtr dosage_table_component(std::span<const double> values, std::size_t loci);

// Writes combine(one copy's word, the other's) for each word of each pair, and returns those rows.
OUTCROSS_KERNEL Genotypes combined(Genotypes copies, Word* __restrict out, const auto& combine) {
    with_words(copies.words, [&](auto words) OUTCROSS_INLINE {
        const Word* __restrict pairs = copies.data;
        for (std::size_t row = 0; row < copies.size / 2; ++row) {
            for (std::size_t w = 0; w < words; ++w) {
                out[row * words + w] =
                    combine(pairs[2 * row * words + w], pairs[(2 * row + 1) * words + w]);
            }
        }
    });
    return {out, copies.size / 2, copies.words};
}

// Calls visit(their copies, the first of them) for runs of up to `length` individuals.
OUTCROSS_KERNEL void each_run_of_pairs(const auto& copies, std::size_t length, const auto& visit) {
    for (std::size_t first = 0; 2 * first < copies.size; first += length) {
        visit(copies.slice(2 * first, std::min(2 * length, copies.size - 2 * first)), first);
    }
}

} // namespace outcross
