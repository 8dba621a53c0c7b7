// ξ(g) is never stored: a keyed hash of the genotype is turned into a normal value.
#include "fitness/landscape.hpp"
#include "random/normal.hpp"

#include <algorithm>

namespace outcross {
namespace {

class RandomEpistasis final : public SummedComponent {
  public:
    RandomEpistasis(double deviation, std::uint64_t seed, std::size_t loci, double quantum,
                    std::span<const Index> neutral)
        : deviation_(deviation), quantum_(quantum), keys_(words_for(loci)),
          relevant_(keys_.size(), ~Word{0}), normal_(&Ziggurat::instance()) {
        Stream stream(seed, Purpose::epistasis_keys, 0, 0);
        std::generate(keys_.begin(), keys_.end(), [&] { return stream.next(); });
        for (const Index locus : neutral) {
            relevant_.at(locus / word_bits) &= ~bit_of(locus);
        }
    }

    void add(Genotypes genotypes, double* fitness) const override {
        dispatch([&]() OUTCROSS_INLINE {
            with_words(genotypes.words, [&](auto words) OUTCROSS_INLINE {
                for (std::size_t begin = 0; begin < genotypes.size; begin += tile) {
                    add_tile(genotypes[begin], std::min(tile, genotypes.size - begin), words,
                             fitness + begin);
                }
            });
        });
    }

    std::size_t cost() const override { return keys_.size(); }

    Anchor anchor(Genotypes reference) const override {
        Anchor result;
        for (std::size_t w = 0; w < keys_.size(); ++w) {
            result.hash += mix((reference.data[w] & relevant_[w]) ^ keys_[w]);
        }
        return result;
    }

    double value(const Anchor& anchor, const Word* reference, Differences list) const override {
        return value_of_sum(anchor, partial_sum(reference, list));
    }

    // The hash is a sum over words, so only those that differ need mixing again.
    PartialSum partial_sum(const Word* reference, Differences list) const override {
        PartialSum sum = 0;
        for (std::size_t k = 0; k < list.size();) {
            const std::size_t w = locus_of(list[k]) / word_bits;
            const Word old = (reference[w] & relevant_[w]) ^ keys_[w];
            Word changed = old;
            for (; k < list.size() && locus_of(list[k]) / word_bits == w; ++k) {
                changed ^= bit_of(locus_of(list[k])) & relevant_[w];
            }
            sum += mix(changed) - mix(old);
        }
        return sum;
    }

    double value_of_sum(const Anchor& anchor, PartialSum total) const override {
        return rounded(deviation_ * (*normal_)(mix(anchor.hash + total)));
    }

    void move(Anchor& anchor, const Word* reference, Differences list) const override {
        anchor.hash += partial_sum(reference, list);
    }

    double change(const Word* genotype, Differences list) const override {
        const Anchor own = anchor({genotype, 1, keys_.size()});
        return value(own, genotype, list) - value(own, genotype, {});
    }

  private:
    static constexpr std::size_t tile = 256;

    OUTCROSS_KERNEL double rounded(double value) const {
        return quantum_ == 0 ? value : std::nearbyint(value / quantum_) * quantum_;
    }

    OUTCROSS_KERNEL void add_tile(const Word* genotypes, std::size_t size, auto words,
                                  double* __restrict fitness) const {
        std::array<std::uint64_t, tile> hashes;
        const std::uint64_t* keys = keys_.data();
        const Word* relevant = relevant_.data();
        for (std::size_t i = 0; i < size; ++i) {
            std::uint64_t sum = 0;
            for (std::size_t w = 0; w < words; ++w) {
                sum += mix((genotypes[i * words + w] & relevant[w]) ^ keys[w]);
            }
            hashes[i] = sum;
        }
        // Without this mix, two recombinants' hashes could sum to their parents'.
        for (std::size_t i = 0; i < size; ++i) {
            hashes[i] = mix(hashes[i]);
        }
        const Ziggurat& normal = *normal_;
        const double deviation = deviation_;
        if (quantum_ == 0) {
            for (std::size_t i = 0; i < size; ++i) {
                fitness[i] += deviation * normal(hashes[i]);
            }
            return;
        }
        for (std::size_t i = 0; i < size; ++i) {
            fitness[i] += rounded(deviation * normal(hashes[i]));
        }
    }

    double deviation_;
    double quantum_;
    std::vector<std::uint64_t> keys_;
    std::vector<Word> relevant_; // The loci that ξ depends on
    const Ziggurat* normal_;
};

} // namespace

ComponentPtr random_component(double deviation, std::uint64_t seed, std::size_t loci,
                              double quantum, std::span<const Index> neutral) {
    return std::make_unique<RandomEpistasis>(deviation, seed, loci, quantum, neutral);
}

} // namespace outcross
