// A cross of chosen parents, outside any population.
#include "breeding/breeder.hpp"
#include "diploids/gametes.hpp"

namespace outcross {

Clones offspring_of(const Clones& parents, std::span<const Index> first,
                    std::span<const Index> second, const Meiosis& meiosis, std::uint64_t seed,
                    int threads) {
    const auto is_row = [&](Index row) { return row < parents.size; };
    if (parents.ploidy() != 2 || meiosis.loci() != parents.loci() ||
        first.size() != second.size() || !std::ranges::all_of(first, is_row) ||
        !std::ranges::all_of(second, is_row)) {
        throw std::invalid_argument("the couples do not fit the parents");
    }
    Clones offspring(HaplotypeStore(parents.loci(), 2, parents.haplotypes.pool()));
    offspring.prepare(first.size());
    std::fill_n(offspring.counts.data(), offspring.size, 1);
    std::fill_n(offspring.fitness.data(), offspring.size, 0.0);
    threads = threads_for(offspring.size * parents.haplotypes.row_cost(), threads);
    parallel_blocks(offspring.size, Meioses::block_length(meiosis), threads,
                    [&](Block block) OUTCROSS_INLINE {
                        make_gametes(parents.haplotypes, {first, second}, meiosis, {seed, 0}, block,
                                     offspring.haplotypes, 0);
                    });
    return offspring;
}

} // namespace outcross
