// A population as flat arrays with one row for each clone. Two rows may hold the same genotype.
//
// Genotypes are dense, as all their words, or sparse, as pieces that list their differences from a
// reference. Nothing that is drawn or computed depends on which, nor on the reference or on how the
// genome is cut into pieces.
#pragma once

#include "pieces/live.hpp"
#include "pieces/pool.hpp"
#include "storage/crossover_history.hpp"
#include "storage/marks.hpp"

namespace outcross {

struct Clones {
    std::size_t loci = 0;
    std::size_t words = 0;
    std::size_t size = 0;
    Buffer<Count> counts;
    Buffer<double> fitness;
    CrossoverHistory history;

    bool is_marked = false; // It must be if there are barcodes.
    Barcoding barcoding;
    Buffer<Marks> marks;

    Buffer<Word> genotypes;

    // None in dense storage. A collection keeps only the pieces of the population's own clones, so
    // any other table is good only until the population next changes.
    std::shared_ptr<PiecePool> pool;
    Buffer<const Piece*> pieces;

    Clones(std::size_t num_loci, bool track_crossovers)
        : loci(num_loci), words(words_for(num_loci)), history(num_loci, track_crossovers) {}

    bool sparse() const { return pool != nullptr; }
    std::size_t stretches() const { return pool->cutting.stretches; }

    bool has_barcodes() const { return barcoding.number > 0; }

    // For a table whose rows are yet to be written.
    void mark_like(const Clones& other) {
        is_marked = other.is_marked;
        barcoding = other.barcoding;
    }

    // Gives the rows blank marks, unless they have some.
    void start_marks() {
        if (!is_marked) {
            marks.prepare(size);
            std::fill_n(marks.data(), size, Marks{});
            is_marked = true;
        }
    }

    // Makes room for `rows` clones, whose contents are undefined.
    void prepare(std::size_t rows) {
        size = 0;
        if (sparse()) {
            pieces.prepare(rows * stretches());
        } else {
            genotypes.prepare(rows * words);
        }
        counts.prepare(rows);
        fitness.prepare(rows);
        if (is_marked) {
            marks.prepare(rows);
        }
        if (!history.empty()) {
            history.prepare(rows);
        }
        size = rows;
    }

    // Makes room for `rows` in all, without changing `size`.
    void reserve(std::size_t rows) {
        if (sparse()) {
            pieces.grow(rows * stretches(), size * stretches());
        } else {
            genotypes.grow(rows * words, size * words);
        }
        counts.grow(rows, size);
        fitness.grow(rows, size);
        if (is_marked) {
            marks.grow(rows, size);
        }
        if (!history.empty()) {
            history.grow(rows, size);
        }
    }

    // With a table of the same loci and kind of marks. It is several times faster than `std::swap`.
    void swap(Clones& other) noexcept {
        std::swap(size, other.size);
        counts.swap(other.counts);
        fitness.swap(other.fitness);
        genotypes.swap(other.genotypes);
        marks.swap(other.marks);
        pool.swap(other.pool);
        pieces.swap(other.pieces);
        if (!history.empty()) {
            std::swap(history, other.history);
        }
    }

    // Takes the storage and the rows of another table, but not their history.
    void assign(const Clones& source) {
        if (pool != source.pool) {
            pool = source.pool;
        }
        mark_like(source);
        prepare(source.size);
        if (is_marked) {
            std::copy_n(source.marks.data(), size, marks.data());
        }
        std::copy_n(source.counts.data(), size, counts.data());
        std::copy_n(source.fitness.data(), size, fitness.data());
        if (sparse()) {
            std::copy_n(source.pieces.data(), size * stretches(), pieces.data());
        } else {
            std::copy_n(source.genotypes.data(), size * words, genotypes.data());
        }
    }

    // Adds a row of another table in the same storage, for which there must be room.
    void append(const Clones& source, std::size_t from) { copy_row(size++, source, from); }

    Word* genotype(std::size_t row) { return genotypes.data() + row * words; }
    const Word* genotype(std::size_t row) const { return genotypes.data() + row * words; }

    const Piece** pieces_of(std::size_t row) { return pieces.data() + row * stretches(); }
    PieceRows piece_rows(std::size_t begin = 0) const {
        return {pieces.data() + begin * stretches(), size - begin, stretches()};
    }

    bool allele_at(std::size_t row, Index locus) const {
        if (!sparse()) {
            return allele(genotype(row), locus);
        }
        const Piece* piece = piece_rows()[row][pool->cutting.stretch_of(locus)];
        return allele(pool->reference->words().data(), locus) != touches(piece->list(), locus);
    }

    // The rows from `begin` on.
    Batch batch(std::size_t begin = 0) const {
        return sparse() ? Batch(*pool->reference, piece_rows(begin), pool->sums)
                        : Batch({genotype(begin), size - begin, words});
    }

    // Rough time to make a row, in genotype words.
    std::size_t row_cost() const { return sparse() ? 16 + stretches() : words; }

    // The bytes that a row needs, as a parent, as an offspring and in scratch space. In sparse
    // storage the pieces come on top.
    std::size_t row_bytes() const { return row_bytes(sparse() ? stretches() : words); }
    std::size_t dense_row_bytes() const { return row_bytes(words); }
    std::size_t row_bytes(std::size_t width) const {
        return 2 * (width * sizeof(Word) + 16 + 4 * history.width() +
                    (has_barcodes() ? sizeof(Marks) : 0)) +
               40;
    }

    void copy_row(std::size_t to, const Clones& source, std::size_t from) {
        if (!sparse()) {
            copy_words(source.genotype(from), words, genotype(to));
        } else if (stretches() == 1) {
            pieces[to] = source.pieces[from];
        } else {
            std::ranges::copy(source.piece_rows()[from], pieces_of(to));
        }
        if (!history.empty()) {
            history.copy(to, source.history, from);
        }
        if (is_marked) {
            marks[to] = source.marks[from];
        }
        counts[to] = source.counts[from];
        fitness[to] = source.fitness[from];
    }
};

// `size` individuals whose alleles are all drawn independently with frequency 1/2.
Clones random_clones(std::size_t loci, bool track_crossovers, std::size_t size, std::uint64_t seed,
                     int threads);

// A table without rows, which has the same storage and columns, and room for so many.
Clones empty_like(const Clones& clones, std::size_t room);

// The rows with these counts, one for each, and without those whose count is 0.
Clones with_counts(const Clones& clones, std::span<const Count> counts);

// The rows of several tables in one storage, end to end. Barcodes count as part of their history.
Clones joined(std::span<const Clones* const> parts, bool with_history);

std::vector<CountedRows> counted_rows(std::span<const Clones* const> tables);

inline Clones copy_of(const Clones& clones, bool with_history) {
    return joined(std::array{&clones}, with_history);
}

} // namespace outcross
