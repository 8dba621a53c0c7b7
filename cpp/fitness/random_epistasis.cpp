// ξ(g) is never stored: a keyed hash of the genotype is turned into a normal value.
#include "fitness/landscape.hpp"
#include "random/normal.hpp"

#include <algorithm>

namespace outcross {
namespace {

class RandomEpistasis final : public Component {
  public:
    RandomEpistasis(double deviation, std::uint64_t seed, std::size_t loci)
        : deviation_(deviation), keys_(words_for(loci)), normal_(&Ziggurat::instance()) {
        Stream stream(seed, Purpose::epistasis_keys, 0, 0);
        std::generate(keys_.begin(), keys_.end(), [&] { return stream.next(); });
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

  private:
    static constexpr std::size_t tile = 256;

    OUTCROSS_KERNEL void add_tile(const Word* genotypes, std::size_t size, auto words,
                                  double* __restrict fitness) const {
        std::array<std::uint64_t, tile> hashes;
        const std::uint64_t* keys = keys_.data();
        for (std::size_t i = 0; i < size; ++i) {
            std::uint64_t sum = 0;
            for (std::size_t w = 0; w < words; ++w) {
                sum += mix(genotypes[i * words + w] ^ keys[w]);
            }
            hashes[i] = sum;
        }
        // Without this mix, two recombinants' hashes could sum to their parents'.
        for (std::size_t i = 0; i < size; ++i) {
            hashes[i] = mix(hashes[i]);
        }
        const Ziggurat& normal = *normal_;
        const double deviation = deviation_;
        for (std::size_t i = 0; i < size; ++i) {
            fitness[i] += deviation * normal(hashes[i]);
        }
    }

    double deviation_;
    std::vector<std::uint64_t> keys_;
    const Ziggurat* normal_;
};

} // namespace

ComponentPtr random_component(double deviation, std::uint64_t seed, std::size_t loci) {
    return std::make_unique<RandomEpistasis>(deviation, seed, loci);
}

} // namespace outcross
