#include "counting/heterozygotes.hpp"

#include "support/parallel.hpp"

#include <numeric>

namespace outcross {

double count_heterozygous(const Clones& clones, int threads) {
    if (clones.ploidy() == 1) {
        return 0;
    }
    constexpr std::size_t length = 512;
    std::vector<__uint128_t> sums(ceil_div(clones.size, length));
    const Batch copies = clones.batch();
    threads = threads_for(clones.size * clones.haplotypes.row_cost(), threads);
    parallel_blocks(clones.size, length, threads, [&](Block block) OUTCROSS_INLINE {
        __uint128_t sum = 0;
        for (std::size_t row = block.begin; row < block.begin + block.size; ++row) {
            std::size_t loci = 0;
            if (copies.reference != nullptr) {
                each_heterozygous(copies.pieces[2 * row], copies.pieces[2 * row + 1],
                                  [&](Difference) { ++loci; });
            } else {
                const Word* first = clones.haplotypes.words_of(2 * row);
                for (std::size_t w = 0; w < copies.words; ++w) {
                    loci +=
                        static_cast<std::size_t>(std::popcount(first[w] ^ first[copies.words + w]));
                }
            }
            sum += static_cast<__uint128_t>(clones.counts[row]) * loci;
        }
        sums[block.index] = sum;
    });
    return static_cast<double>(std::accumulate(sums.begin(), sums.end(), __uint128_t{0}));
}

} // namespace outcross
