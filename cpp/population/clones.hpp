// A population as flat arrays with one row for each clone. Two rows may hold the same genotype.
#pragma once

#include "support/buffer.hpp"
#include "support/genotypes.hpp"

#include <algorithm>
#include <vector>

namespace outcross {

struct Clones {
    std::size_t loci = 0;
    std::size_t words = 0;
    std::size_t gaps = 0; // Width of `crossovers`: zero unless they are tracked
    std::size_t size = 0;
    Buffer<Word> genotypes;
    Buffer<Count> counts;
    Buffer<double> fitness;
    Buffer<float> crossovers; // Historic crossovers in each gap, averaged over the clone

    Clones(std::size_t num_loci, bool track_crossovers)
        : loci(num_loci), words(words_for(num_loci)), gaps(track_crossovers ? num_loci : 0) {}

    // Makes room for `rows` clones, whose contents are undefined.
    void prepare(std::size_t rows) {
        size = 0;
        genotypes.prepare(rows * words);
        counts.prepare(rows);
        fitness.prepare(rows);
        crossovers.prepare(rows * gaps);
        size = rows;
    }

    Word* genotype(std::size_t row) { return genotypes.data() + row * words; }
    const Word* genotype(std::size_t row) const { return genotypes.data() + row * words; }
    float* history(std::size_t row) { return crossovers.data() + row * gaps; }
    const float* history(std::size_t row) const { return crossovers.data() + row * gaps; }
    Genotypes view(std::size_t begin = 0) const { return {genotype(begin), size - begin, words}; }

    void copy_row(std::size_t row, const Clones& source, std::size_t from) {
        std::copy_n(source.genotype(from), words, genotype(row));
        std::copy_n(source.history(from), gaps, history(row));
        counts[row] = source.counts[from];
        fitness[row] = source.fitness[from];
    }
};

// `size` individuals whose alleles are all drawn independently with frequency 1/2.
Clones random_clones(std::size_t loci, bool track_crossovers, std::size_t size, std::uint64_t seed,
                     int threads);

Clones copy_of(const Clones& clones, bool with_crossovers);

// Whether a sample of the rows holds enough duplicates to repay merging.
bool worth_merging(const Clones& clones);

// Folds each row into the first with its genotype, keeping the order of those. Returns how many
// of the rows before `boundary` are left.
std::size_t merge_duplicates(Clones& clones, std::size_t boundary, int threads);

} // namespace outcross
