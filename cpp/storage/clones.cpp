#include "storage/clones.hpp"

#include "random/stream.hpp"
#include "storage/merging.hpp"
#include "support/parallel.hpp"

namespace outcross {

void Clones::start_marks() {
    if (marks.width() == 0) {
        Column<Marks, std::size_t> blank(1);
        blank.prepare(size);
        std::fill_n(blank.data(), size, Marks{});
        marks = std::move(blank);
    }
}

Clones random_clones(std::size_t loci, std::size_t ploidy, bool track_crossovers, std::size_t size,
                     std::uint64_t seed, int threads) {
    Clones clones(HaplotypeStore(loci, ploidy), track_crossovers);
    clones.prepare(size);
    const std::size_t words = words_for(loci);
    parallel_blocks(size, 1024, threads_for(size * words, threads),
                    [&](Block block) OUTCROSS_INLINE {
                        Stream stream(seed, Purpose::founders, 0, block.index);
                        for (std::size_t row = block.begin; row < block.begin + block.size; ++row) {
                            for (std::size_t copy = 0; copy < ploidy; ++copy) {
                                Word* genotype = clones.haplotypes.words_of(ploidy * row + copy);
                                std::generate_n(genotype, words, [&] { return stream.next(); });
                                genotype[words - 1] &= lowest_bits(loci - (words - 1) * word_bits);
                            }
                            clones.history.found(row);
                            clones.counts[row] = 1;
                            clones.fitness[row] = 0;
                        }
                    });
    merge_duplicates(clones, 0, threads);
    return clones;
}

Clones empty_like(const Clones& clones, std::size_t room) {
    Clones result;
    result.shape_like(clones);
    result.prepare(room);
    result.size = 0;
    return result;
}

Clones with_counts(const Clones& clones, std::span<const Count> counts) {
    const auto dropped = static_cast<std::size_t>(std::ranges::count(counts, 0));
    Clones some = empty_like(clones, clones.size - dropped);
    for (std::size_t row = 0; row < clones.size; ++row) {
        if (counts[row] > 0) {
            some.copy_row(some.size++, clones, row, counts[row]);
        }
    }
    return some;
}

Clones joined(std::span<const Clones* const> parts, bool with_history) {
    Clones all = empty_like(*parts.front(), 0);
    if (!with_history) {
        all.history = CrossoverHistory();
        all.barcoding = {};
    }
    all.drop_lineages();
    std::size_t rows = 0;
    for (const Clones* part : parts) {
        rows += part->size;
    }
    all.reserve(rows);
    for (const Clones* part : parts) {
        all.append(*part);
    }
    return all;
}

std::vector<CountedRows> counted_pieces(std::span<const Clones* const> tables) {
    std::vector<CountedRows> result(tables.size());
    std::ranges::transform(tables, result.begin(), &Clones::counted_pieces);
    return result;
}

} // namespace outcross
