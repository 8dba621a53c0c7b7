#include "storage/haplotypes.hpp"

#include "pieces/editor.hpp"

namespace outcross {
namespace {

OUTCROSS_KERNEL void add_dense_bit(const Batch& batch, Index locus, std::size_t bit,
                                   std::uint16_t* __restrict classes) {
    const Word* __restrict column = batch.genotypes + locus / word_bits;
    with_words(batch.words, [&](auto words) OUTCROSS_INLINE {
        for (std::size_t i = 0; i < batch.size; ++i) {
            classes[i] |=
                static_cast<std::uint16_t>((column[i * words] >> (locus % word_bits) & 1) << bit);
        }
    });
}

OUTCROSS_KERNEL void add_sparse_bit(PieceRows rows, const PiecePool& pool, Index locus,
                                    std::size_t bit, std::uint16_t* classes) {
    const Piece* const* column = rows.data + pool.cutting.stretch_of(locus);
    const Index usual = allele(pool.reference->words().data(), locus) ? 1 : 0;
    for (std::size_t i = 0; i < rows.size; ++i) {
        prefetch(column[std::min(i + 16, rows.size - 1) * rows.stretches]);
        const Index differs = short_lists::count_at(column[i * rows.stretches]->list(), locus);
        classes[i] |= static_cast<std::uint16_t>((usual ^ differs) << bit);
    }
}

} // namespace

void HaplotypeStore::classify(std::span<const Index> loci, std::size_t first,
                              std::span<std::uint16_t> classes) const {
    std::ranges::fill(classes, 0);
    const Batch some = batch(first, classes.size());
    dispatch([&]() OUTCROSS_INLINE {
        for (std::size_t bit = 0; bit < loci.size(); ++bit) {
            if (pool_) {
                add_sparse_bit(some.pieces, *pool_, loci[bit], bit, classes.data());
            } else {
                add_dense_bit(some, loci[bit], bit, classes.data());
            }
        }
    });
}

void HaplotypeStore::change(std::size_t rows, std::size_t copy, Difference change) {
    if (!pool_) {
        for (std::size_t haplotype = copy; haplotype < rows * ploidy_; haplotype += ploidy_) {
            apply_differences({&change, 1}, words_of(haplotype));
        }
        return;
    }
    PieceEditor editor(*pool_);
    for (std::size_t haplotype = copy; haplotype < rows * ploidy_; haplotype += ploidy_) {
        const Piece*& piece = pieces_of(haplotype)[pool_->cutting.stretch_of(locus_of(change))];
        piece = editor.changed(piece, {&change, 1});
        editor.finish_if_many();
    }
    editor.finish();
}

bool HaplotypeStore::starts_with_one(std::size_t row) const {
    for (std::size_t cell = 0; cell < cells_; ++cell) {
        if (!pool_) {
            const Word first = words_of(2 * row)[cell];
            if (const Word unlike = first ^ words_of(2 * row + 1)[cell]; unlike != 0) {
                return (first & unlike & -unlike) != 0;
            }
            continue;
        }
        const PieceRows copies = pieces(2 * row, 2);
        Difference earliest = ~Difference{0};
        each_heterozygous(copies[0].subspan(cell, 1), copies[1].subspan(cell, 1),
                          [&](Difference own) { earliest = std::min(earliest, own); });
        if (earliest != ~Difference{0}) {
            return earliest % 2 == 1;
        }
    }
    return false;
}

} // namespace outcross
