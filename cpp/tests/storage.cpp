// A table with two haplotypes in each row, in every storage. Demography must keep the pairs, and
// genetics must see twice as many gene copies as there are individuals.
#include "counting/allele_counts.hpp"
#include "counting/tally.hpp"
#include "pieces/collection.hpp"
#include "random/stream.hpp"
#include "storage/merging.hpp"
#include "tests/check.hpp"

#include <map>

namespace {

using namespace outcross;
using check::require;

// The number of individuals with each ordered pair of haplotypes, written end to end.
using Pairs = std::map<std::vector<Word>, Count>;

Pairs pairs_of(const Clones& clones) {
    const std::size_t width = 2 * clones.haplotypes.words();
    std::vector<Word> words(clones.size * width);
    clones.batch().expand(words.data());
    Pairs pairs;
    for (std::size_t row = 0; row < clones.size; ++row) {
        pairs[{words.data() + row * width, words.data() + (row + 1) * width}] += clones.counts[row];
    }
    return pairs;
}

std::vector<Count> ones_of(const Pairs& pairs, std::size_t loci) {
    std::vector<Count> ones(loci);
    for (const auto& [words, count] : pairs) {
        for (std::size_t locus = 0; locus < loci; ++locus) {
            for (const Word* haplotype : {words.data(), &words[words_for(loci)]}) {
                ones[locus] += allele(haplotype, locus) ? count : 0;
            }
        }
    }
    return ones;
}

// Each haplotype is one of so many kinds, so rows often share one and differ in the other.
Clones random_pairs(std::size_t loci, std::size_t rows, std::size_t kinds) {
    const Clones source = random_clones(loci, 1, false, kinds, 1, 1);
    Stream stream(loci, Purpose::founders, rows, 0);
    Clones clones(HaplotypeStore(loci, 2));
    clones.prepare(rows);
    for (std::size_t haplotype = 0; haplotype < 2 * rows; ++haplotype) {
        const Word* kind =
            source.haplotypes.words_of(stream.below(static_cast<Index>(source.size)));
        std::copy_n(kind, words_for(loci), clones.haplotypes.words_of(haplotype));
        clones.haplotypes.words_of(haplotype)[0] |=
            1; // A collection folds this into the reference.
        clones.counts[haplotype / 2] = 1 + stream.below(5);
        clones.fitness[haplotype / 2] = 0;
    }
    return clones;
}

// Calls check(table, the pairs that it was made with), for words, one list and many pieces.
void in_every_storage(const auto& check) {
    for (const std::size_t loci : {5UL, 64UL, 100UL, 700UL}) {
        for (const auto& [rows, kinds] : {std::pair(7UL, 2UL), {3000, 20}, {3000, 200}}) {
            const auto reference = std::make_shared<Reference>(std::vector<Word>(words_for(loci)));
            const auto pool = [&](Cutting cutting) {
                return std::make_shared<PiecePool>(reference, cutting, PieceSums{});
            };
            for (const auto& storage : {std::shared_ptr<PiecePool>(), pool(Cutting::whole(loci)),
                                        pool(Cutting(loci, Cutting::least_shift))}) {
                Clones clones = random_pairs(loci, rows, kinds);
                const Pairs pairs = pairs_of(clones);
                store_in(std::array{&clones}, storage);
                check(clones, pairs);
            }
        }
    }
}

TEST(rows_keep_their_pairs_when_they_are_copied_merged_and_converted) {
    in_every_storage([](Clones& clones, const Pairs& pairs) {
        require(pairs_of(copy_of(clones, false)) == pairs, "a copy");
        Clones reversed = empty_like(clones, clones.size);
        reversed.size = clones.size;
        reversed.gather(0, clones, [&](const auto& visit) {
            for (std::size_t k = 0, row = clones.size; row-- > 0; ++k) {
                visit(k, row, clones.counts[row]);
            }
        });
        require(pairs_of(reversed) == pairs, "gathered rows");
        merge_duplicates(clones, 0, 2);
        require(pairs_of(clones) == pairs && clones.size == pairs.size(), "merged rows");
        store_in(std::array{&clones}, nullptr);
        require(pairs_of(clones) == pairs, "dense storage again");
    });
}

TEST(both_haplotypes_of_a_row_are_counted) {
    in_every_storage([](Clones& clones, const Pairs& pairs) {
        const std::vector<Count> expected = ones_of(pairs, clones.loci());
        const Count gene_copies = expected[0];
        if (!clones.haplotypes.is_sparse()) {
            AlleleCounts counts;
            counts.extend(clones, clones.size, 2);
            require(counts.ones == expected && counts.gene_copies == gene_copies, "words");
            return;
        }
        collect(*clones.haplotypes.pool(), std::array{clones.counted_pieces()}, 2);
        require(pairs_of(clones) == pairs, "the pairs after a collection");
        const Tally tally = tally_differences(std::array{&std::as_const(clones)}, gene_copies, 2);
        std::vector<Count> ones(clones.loci());
        for (std::size_t locus = 0; locus < ones.size(); ++locus) {
            ones[locus] = allele(clones.haplotypes.pool()->reference->words().data(), locus)
                              ? gene_copies
                              : 0;
        }
        for (std::size_t k = 0; k < tally.loci.size(); ++k) {
            ones[tally.loci[k]] = tally.ones[k];
        }
        require(ones == expected, "pieces");
    });
}

} // namespace
