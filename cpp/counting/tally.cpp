#include "counting/tally.hpp"

#include "pieces/counting.hpp"
#include "support/parallel.hpp"

namespace outcross {
Tally tally_differences(std::span<const Clones* const> tables, Count gene_copies, int threads) {
    const PiecePool& pool = *tables.front()->haplotypes.pool();
    const std::vector<CountedRows> rows = counted_pieces(tables);
    const std::size_t stretches = pool.cutting.stretches;
    std::size_t work = 0;
    for (const CountedRows& table : rows) {
        work += table.rows.size * stretches;
    }
    std::vector<Tally> parts(ceil_div(stretches, LivePieces::group));
    threads = threads_for(work, threads);
    parallel_blocks(stretches, LivePieces::group, threads, [&](Block block) OUTCROSS_INLINE {
        const LivePieces live(rows, block.begin, block.size);
        Tally& part = parts[block.index];
        std::vector<Carriers> counted;
        for (std::size_t stretch = live.first(); stretch < live.end(); ++stretch) {
            counted.clear();
            count_carriers(live.of(stretch), pool, stretch, counted);
            for (const auto [difference, carriers] : counted) {
                part.loci.push_back(locus_of(difference));
                part.ones.push_back(difference % 2 == 1 ? carriers : gene_copies - carriers);
            }
        }
    });
    Tally tally = std::move(parts.front());
    for (const Tally& part : std::span(parts).subspan(1)) {
        tally.loci.insert(tally.loci.end(), part.loci.begin(), part.loci.end());
        tally.ones.insert(tally.ones.end(), part.ones.begin(), part.ones.end());
    }
    return tally;
}

} // namespace outcross
