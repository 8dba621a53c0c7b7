#include "population/clones.hpp"

#include "random/stream.hpp"
#include "support/parallel.hpp"

namespace outcross {

Clones random_clones(std::size_t loci, bool track_crossovers, std::size_t size, std::uint64_t seed,
                     int threads) {
    Clones clones(loci, track_crossovers);
    clones.prepare(size);
    const Word last_word = ~Word{0} >> (clones.words * word_bits - loci);
    parallel_blocks(
        size, 1024, threads_for(size * clones.words, threads), [&](Block block) OUTCROSS_INLINE {
            Stream stream(seed, Purpose::founders, 0, block.index);
            for (std::size_t row = block.begin; row < block.begin + block.size; ++row) {
                std::generate_n(clones.genotype(row), clones.words, [&] { return stream.next(); });
                clones.genotype(row)[clones.words - 1] &= last_word;
                clones.cargo.found(row);
                clones.counts[row] = 1;
                clones.fitness[row] = 0;
            }
        });
    merge_duplicates(clones, 0, threads);
    return clones;
}

Clones copy_of(const Clones& clones, bool with_cargo) {
    Clones copy(clones.loci, with_cargo && !clones.cargo.empty());
    copy.prepare(clones.size);
    std::copy_n(clones.genotypes.data(), copy.size * copy.words, copy.genotypes.data());
    std::copy_n(clones.counts.data(), copy.size, copy.counts.data());
    std::copy_n(clones.fitness.data(), copy.size, copy.fitness.data());
    for (std::size_t row = 0; !copy.cargo.empty() && row < copy.size; ++row) {
        copy.cargo.copy(row, clones.cargo, row);
    }
    return copy;
}

} // namespace outcross
