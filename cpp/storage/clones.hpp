// A population as a table with one row for each clone. Two rows may hold the same genotype.
#pragma once

#include "pieces/live.hpp"
#include "storage/crossover_history.hpp"
#include "storage/haplotypes.hpp"

#include <utility>

namespace outcross {

// Two numbers that a row can carry, and that have no effect on its fitness.
struct Marks {
    Index barcode; // 0 is none. Rows with different barcodes are never merged.
    Index lineage; // Its number among the `Lineages` that are being followed
};

// How a population is labelled.
struct Barcoding {
    Index number = 0; // Of barcodes; 0 if it is not labelled
    Index locus = 0;  // A barcode is inherited with the allele here.

    bool operator==(const Barcoding&) const = default;
};

struct Clones {
    std::size_t size = 0;
    Barcoding barcoding;

    Column<Count> counts; // Of individuals
    HaplotypeStore haplotypes;
    Column<double> fitness;
    Column<Marks, std::size_t> marks; // Absent unless there are barcodes or lineages
    CrossoverHistory history;

    // Whatever allocates, copies, moves or drops rows goes through these two lists. They call
    // `visit` with the same column of each table. A new column is named in the first.
    OUTCROSS_KERNEL static void each_extra(const auto& visit, auto&... tables) {
        visit(tables.marks...);
        visit(tables.history...);
    }

    OUTCROSS_KERNEL static void each_column(const auto& visit, auto&... tables) {
        visit(tables.counts...);
        visit(tables.haplotypes...);
        visit(tables.fitness...);
        each_extra(visit, tables...);
    }

    Clones() = default;
    explicit Clones(HaplotypeStore store, bool track_crossovers = false)
        : haplotypes(std::move(store)), history(track_crossovers ? loci() : 0) {}

    std::size_t loci() const { return haplotypes.loci(); }
    std::size_t ploidy() const { return haplotypes.ploidy(); }
    bool has_barcodes() const { return barcoding.number > 0; }

    // The haplotypes of the rows from `begin` on.
    Batch batch(std::size_t begin = 0) const {
        return haplotypes.batch(begin * ploidy(), (size - begin) * ploidy());
    }

    // In sparse storage.
    CountedRows counted_pieces() const { return {batch().pieces, counts.data(), ploidy()}; }

    // Gives the rows blank marks, unless they have some.
    void start_marks();

    void drop_lineages() {
        if (!has_barcodes()) {
            marks = Column<Marks, std::size_t>();
        }
    }

    // Takes the storage and the columns of another table. Its rows are then yet to be written.
    void shape_like(const Clones& other) {
        each_column([](auto& own, const auto& like) { own.shape_like(like); }, *this, other);
        barcoding = other.barcoding;
    }

    // Makes room for `rows` clones, whose contents are undefined.
    void prepare(std::size_t rows) {
        size = 0;
        each_column([=](auto& column) { column.prepare(rows); }, *this);
        size = rows;
    }

    // Makes room for `rows` in all, without changing `size`.
    void reserve(std::size_t rows) {
        each_column([&](auto& column) { column.reserve(rows, size); }, *this);
    }

    // The bytes that a row needs, as a parent, as an offspring and in scratch space, if each
    // haplotype has so many cells. In sparse storage the pieces come on top.
    std::size_t row_bytes(std::size_t cells) const {
        return row_bytes() + 2 * (cells * ploidy() * sizeof(Word) - haplotypes.row_bytes());
    }
    std::size_t row_bytes() const {
        std::size_t bytes = 0;
        each_column([&](const auto& column) { bytes += column.row_bytes(); }, *this);
        return 2 * bytes + 40;
    }

    // In what follows, the other table must have the same storage, and every column of this one.

    // It is several times faster than `std::swap`.
    void swap(Clones& other) noexcept {
        std::swap(size, other.size);
        each_column([](auto& own, auto& others) { own.swap(others); }, *this, other);
    }

    // Writes so many individuals like those of another row.
    OUTCROSS_KERNEL void copy_row(std::size_t to, const Clones& source, std::size_t from,
                                  Count count) {
        each_column([=](auto& own, const auto& others)
                        OUTCROSS_INLINE { own.copy(to, others, from); },
                    *this, source);
        counts[to] = count;
    }
    void copy_row(std::size_t to, const Clones& source, std::size_t from) {
        copy_row(to, source, from, source.counts[from]);
    }

    void copy_rows(std::size_t to, const Clones& source, std::size_t from, std::size_t rows) {
        each_column([=](auto& own, const auto& others) { own.copy(to, others, from, rows); }, *this,
                    source);
    }

    // Writes some rows from `to` on. `each_row(visit)` calls visit(k, row, count) for the k-th of
    // them. The columns that every table has are copied in one pass, which saves a tenth of a
    // clonal generation.
    OUTCROSS_KERNEL void gather(std::size_t to, const Clones& source, const auto& each_row) {
        Count* __restrict own_counts = counts.data(to);
        double* __restrict own_fitness = fitness.data(to);
        Word* __restrict own_cells = haplotypes.data(to);
        const double* __restrict their_fitness = source.fitness.data();
        const Word* __restrict their_cells = source.haplotypes.data();
        with_words(haplotypes.width(), [&](auto width) OUTCROSS_INLINE {
            each_row([=](std::size_t k, std::size_t row, Count count) OUTCROSS_INLINE {
                own_counts[k] = count;
                own_fitness[k] = their_fitness[row];
                copy_items(their_cells + row * width, width, own_cells + k * width);
            });
        });
        const auto copy_extra = [&](auto& own, const auto& others) OUTCROSS_INLINE {
            if (own.width() > 0) {
                each_row([&](std::size_t k, std::size_t row, Count)
                             OUTCROSS_INLINE { own.copy(to + k, others, row); });
            }
        };
        each_extra(copy_extra, *this, source);
    }

    // There must be room for these.
    void append(const Clones& source, std::size_t from) { copy_row(size++, source, from); }
    void append(const Clones& source) {
        copy_rows(std::exchange(size, size + source.size), source, 0, source.size);
    }
};

// `size` individuals whose alleles are all drawn independently with frequency 1/2.
Clones random_clones(std::size_t loci, std::size_t ploidy, bool track_crossovers, std::size_t size,
                     std::uint64_t seed, int threads);

inline void require_room(const Clones& table, std::size_t more, std::size_t memory) {
    if ((table.size + more) * table.row_bytes() > memory) {
        throw OutOfRoom("memory has no room for " + std::to_string(more) + " more clones");
    }
}

// A table without rows, which has the same storage and columns, and room for so many.
Clones empty_like(const Clones& clones, std::size_t room);

// The rows with these counts, one for each, and without those whose count is 0.
Clones with_counts(const Clones& clones, std::span<const Count> counts);

// The rows of several tables in one storage, end to end. Barcodes count as part of their history.
Clones joined(std::span<const Clones* const> parts, bool with_history);

// Moves the tables' genotypes into a pool, or into dense storage if there is none. All tables
// change or, if memory runs out, none.
void store_in(std::span<Clones* const> tables, const std::shared_ptr<PiecePool>& pool);

std::vector<CountedRows> counted_pieces(std::span<const Clones* const> tables);

inline Clones copy_of(const Clones& clones, bool with_history) {
    return joined(std::array{&clones}, with_history);
}

} // namespace outcross
