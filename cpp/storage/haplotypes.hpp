// The column of a table that holds its genomes: `ploidy` haplotypes in each row, end to end.
//
// A haplotype is dense, as all its words, or sparse, as pointers to pieces that list its
// differences from a reference. Nothing that is drawn or computed depends on which, nor on the
// reference or on how the genome is cut into pieces.
//
// Seen by row, as a `Column`, it is cells of eight bytes in either storage. That is all that
// demography needs to copy, move and drop individuals. Genetics sees it by haplotype, through the
// functions here. Haplotype h belongs to row h / ploidy.
#pragma once

#include "pieces/pool.hpp"
#include "storage/column.hpp"

namespace outcross {

class HaplotypeStore : public Column<Word, std::size_t> {
  public:
    static_assert(sizeof(const Piece*) == sizeof(Word));

    // The ploidy is 1 or 2. Without a pool the storage is dense.
    explicit HaplotypeStore(std::size_t loci = 0, std::size_t ploidy = 1,
                            std::shared_ptr<PiecePool> pool = nullptr)
        : Column(ploidy * (pool ? pool->cutting.stretches : words_for(loci))), loci_(loci),
          ploidy_(ploidy), cells_(width() / ploidy), pool_(std::move(pool)) {}

    std::size_t loci() const { return loci_; }
    std::size_t words() const { return words_for(loci_); }
    std::size_t ploidy() const { return ploidy_; }

    // A collection keeps only the pieces of the population's own clones, so any other sparse table
    // is good only until the population next changes.
    const std::shared_ptr<PiecePool>& pool() const { return pool_; }
    bool is_sparse() const { return pool_ != nullptr; }

    // A change of storage frees the memory of the former one.
    void shape_like(const HaplotypeStore& other) {
        if (pool_ != other.pool_ || loci_ != other.loci_ || ploidy_ != other.ploidy_) {
            *this = HaplotypeStore(other.loci_, other.ploidy_, other.pool_);
        }
    }

    // Rough time to make a row, in genotype words.
    std::size_t row_cost() const { return width() + (pool_ ? 16 : 0); }

    // The first two are for dense storage, and the other two for sparse.
    Word* words_of(std::size_t haplotype) { return data() + haplotype * cells_; }
    const Word* words_of(std::size_t haplotype) const { return data() + haplotype * cells_; }
    const Piece** pieces_of(std::size_t haplotype) {
        return reinterpret_cast<const Piece**>(words_of(haplotype));
    }
    PieceRows pieces(std::size_t first, std::size_t count) const {
        return {reinterpret_cast<const Piece* const*>(words_of(first)), count, cells_};
    }

    // The rest works in either storage.

    Batch batch(std::size_t first, std::size_t count) const {
        return pool_ ? pool_->batch(pieces(first, count)) : Batch({words_of(first), count, cells_});
    }

    bool allele_at(std::size_t haplotype, Index locus) const {
        if (!pool_) {
            return allele(words_of(haplotype), locus);
        }
        const Piece* piece = pieces(haplotype, 1)[0][pool_->cutting.stretch_of(locus)];
        return allele(pool_->reference->words().data(), locus) != touches(piece->list(), locus);
    }

    // For the haplotypes from `first` on, a number whose bit k is the allele at loci[k].
    void classify(std::span<const Index> loci, std::size_t first,
                  std::span<std::uint16_t> classes) const;

    // Gives one copy of each of the first so many rows an allele that it lacks.
    void change(std::size_t rows, std::size_t copy, Difference change);

    // For a diploid's row: whether its first copy has allele 1 at the first heterozygous locus.
    bool starts_with_one(std::size_t row) const;
    void swap_copies(std::size_t row) {
        std::swap_ranges(words_of(2 * row), words_of(2 * row + 1), words_of(2 * row + 1));
    }

  private:
    std::size_t loci_;
    std::size_t ploidy_;
    std::size_t cells_; // Of one haplotype
    std::shared_ptr<PiecePool> pool_;
};

} // namespace outcross
