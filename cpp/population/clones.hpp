// A population as flat arrays with one row for each clone. Two rows may hold the same genotype.
//
// Genotypes are dense, as all their words, or sparse, as their differences from a reference.
// Nothing that is drawn or computed depends on which, nor on the choice of reference.
#pragma once

#include "fitness/landscape.hpp"
#include "population/crossover_history.hpp"

namespace outcross {

struct Clones {
    std::size_t loci = 0;
    std::size_t words = 0;
    std::size_t size = 0;
    Buffer<Count> counts;
    Buffer<double> fitness;
    CrossoverHistory history;

    Buffer<Word> genotypes;

    std::shared_ptr<const Reference> reference; // None in dense storage
    Buffer<Differences> lists;
    Arena arena;

    Clones(std::size_t num_loci, bool track_crossovers)
        : loci(num_loci), words(words_for(num_loci)), history(num_loci, track_crossovers) {}

    bool sparse() const { return reference != nullptr; }

    // Makes room for `rows` clones, whose contents are undefined, and for lists of `list_bytes`.
    void prepare(std::size_t rows, std::size_t list_bytes = ~std::size_t{0}) {
        size = 0;
        if (sparse()) {
            lists.prepare(rows);
            arena.reset(list_bytes);
        } else {
            genotypes.prepare(rows * words);
        }
        counts.prepare(rows);
        fitness.prepare(rows);
        history.prepare(rows);
        size = rows;
    }

    // Makes room for `rows` in all, without changing `size`.
    void reserve(std::size_t rows) {
        if (sparse()) {
            lists.grow(rows, size);
        } else {
            genotypes.grow(rows * words, size * words);
        }
        counts.grow(rows, size);
        fitness.grow(rows, size);
        history.grow(rows, size);
    }

    // Adds a row of another table in the same storage, for which there must be room.
    void append(const Clones& source, std::size_t from, ListWriter& writer) {
        copy_row(size, source, from);
        if (sparse()) {
            lists[size] = writer.copy(lists[size]);
        }
        ++size;
    }

    Word* genotype(std::size_t row) { return genotypes.data() + row * words; }
    const Word* genotype(std::size_t row) const { return genotypes.data() + row * words; }

    // The rows from `begin` on.
    Batch batch(std::size_t begin = 0) const {
        return sparse() ? Batch(*reference, {lists.data() + begin, size - begin})
                        : Batch({genotype(begin), size - begin, words});
    }

    // Rough time to make a row, in genotype words.
    std::size_t row_cost() const { return sparse() ? 16 : words; }

    // The bytes that a row needs, as a parent, as an offspring and in scratch space. A sparse row
    // needs room for its list of differences as well.
    std::size_t row_bytes(bool as_lists) const {
        return 2 * ((as_lists ? sizeof(Differences) : words * sizeof(Word)) + 16 +
                    4 * history.width()) +
               40;
    }

    // A list is shared with `source`, not copied.
    void copy_row(std::size_t row, const Clones& source, std::size_t from) {
        if (sparse()) {
            lists[row] = source.lists[from];
        } else {
            std::copy_n(source.genotype(from), words, genotype(row));
        }
        history.copy(row, source.history, from);
        counts[row] = source.counts[from];
        fitness[row] = source.fitness[from];
    }
};

// `size` individuals whose alleles are all drawn independently with frequency 1/2.
Clones random_clones(std::size_t loci, bool track_crossovers, std::size_t size, std::uint64_t seed,
                     int threads);

// The rows of several tables in one storage, end to end.
Clones joined(std::span<const Clones* const> parts, bool with_history);

inline Clones copy_of(const Clones& clones, bool with_history) {
    return joined(std::array{&clones}, with_history);
}

} // namespace outcross
