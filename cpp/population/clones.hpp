// A population as flat arrays with one row for each clone. Two rows may hold the same genotype.
#pragma once

#include "population/cargo.hpp"

#include <algorithm>
#include <vector>

namespace outcross {

struct Clones {
    std::size_t loci = 0;
    std::size_t words = 0;
    std::size_t size = 0;
    Buffer<Word> genotypes;
    Buffer<Count> counts;
    Buffer<double> fitness;
    Cargo cargo;

    Clones(std::size_t num_loci, bool track_crossovers)
        : loci(num_loci), words(words_for(num_loci)), cargo(num_loci, track_crossovers) {}

    // Makes room for `rows` clones, whose contents are undefined.
    void prepare(std::size_t rows) {
        size = 0;
        genotypes.prepare(rows * words);
        counts.prepare(rows);
        fitness.prepare(rows);
        cargo.prepare(rows);
        size = rows;
    }

    Word* genotype(std::size_t row) { return genotypes.data() + row * words; }
    const Word* genotype(std::size_t row) const { return genotypes.data() + row * words; }
    Genotypes view(std::size_t begin = 0) const { return {genotype(begin), size - begin, words}; }

    void copy_row(std::size_t row, const Clones& source, std::size_t from) {
        std::copy_n(source.genotype(from), words, genotype(row));
        cargo.copy(row, source.cargo, from);
        counts[row] = source.counts[from];
        fitness[row] = source.fitness[from];
    }
};

// `size` individuals whose alleles are all drawn independently with frequency 1/2.
Clones random_clones(std::size_t loci, bool track_crossovers, std::size_t size, std::uint64_t seed,
                     int threads);

Clones copy_of(const Clones& clones, bool with_cargo);

// Whether a sample of the rows holds enough duplicates to repay merging.
bool worth_merging(const Clones& clones);

// Folds each row into the first with its genotype, keeping the order of those. Returns how many
// of the rows before `boundary` are left.
std::size_t merge_duplicates(Clones& clones, std::size_t boundary, int threads);

} // namespace outcross
