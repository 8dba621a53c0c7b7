#include "storage/clones.hpp"

#include "random/stream.hpp"
#include "storage/merging.hpp"
#include "support/parallel.hpp"

namespace outcross {

Clones random_clones(std::size_t loci, bool track_crossovers, std::size_t size, std::uint64_t seed,
                     int threads) {
    Clones clones(loci, track_crossovers);
    clones.prepare(size);
    const Word last_word = lowest_bits(loci - (clones.words - 1) * word_bits);
    parallel_blocks(
        size, 1024, threads_for(size * clones.words, threads), [&](Block block) OUTCROSS_INLINE {
            Stream stream(seed, Purpose::founders, 0, block.index);
            for (std::size_t row = block.begin; row < block.begin + block.size; ++row) {
                std::generate_n(clones.genotype(row), clones.words, [&] { return stream.next(); });
                clones.genotype(row)[clones.words - 1] &= last_word;
                clones.history.found(row);
                clones.counts[row] = 1;
                clones.fitness[row] = 0;
            }
        });
    merge_duplicates(clones, 0, threads);
    return clones;
}

Clones empty_like(const Clones& clones, std::size_t room) {
    Clones result(clones.loci, !clones.history.empty());
    result.pool = clones.pool;
    result.mark_like(clones);
    result.prepare(room);
    result.size = 0;
    return result;
}

Clones with_counts(const Clones& clones, std::span<const Count> counts) {
    const auto dropped = static_cast<std::size_t>(std::ranges::count(counts, 0));
    Clones some = empty_like(clones, clones.size - dropped);
    for (std::size_t row = 0; row < clones.size; ++row) {
        if (counts[row] > 0) {
            some.append(clones, row);
            some.counts[some.size - 1] = counts[row];
        }
    }
    return some;
}

Clones joined(std::span<const Clones* const> parts, bool with_history) {
    Clones all(parts.front()->loci, with_history && !parts.front()->history.empty());
    all.pool = parts.front()->pool;
    if (with_history && parts.front()->has_barcodes()) {
        all.mark_like(*parts.front());
    }
    std::size_t rows = 0;
    for (const Clones* part : parts) {
        rows += part->size;
    }
    all.prepare(rows);
    std::size_t first = 0;
    for (const Clones* part : parts) {
        std::copy_n(part->counts.data(), part->size, &all.counts[first]);
        std::copy_n(part->fitness.data(), part->size, &all.fitness[first]);
        if (all.is_marked) {
            std::copy_n(part->marks.data(), part->size, &all.marks[first]);
        }
        if (all.sparse()) {
            std::copy_n(part->pieces.data(), part->size * all.stretches(), all.pieces_of(first));
        } else {
            std::copy_n(part->genotypes.data(), part->size * all.words, all.genotype(first));
        }
        for (std::size_t row = 0; !all.history.empty() && row < part->size; ++row) {
            all.history.copy(first + row, part->history, row);
        }
        first += part->size;
    }
    return all;
}

std::vector<CountedRows> counted_rows(std::span<const Clones* const> tables) {
    std::vector<CountedRows> result;
    result.reserve(tables.size());
    for (const Clones* table : tables) {
        result.push_back({table->piece_rows(), table->counts.data()});
    }
    return result;
}

} // namespace outcross
