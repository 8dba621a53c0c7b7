#include "diploids/gametes.hpp"

#include "breeding/piece_crossing.hpp"

namespace outcross {
namespace {

// Second parents lie anywhere in the table, so their rows are fetched a few offspring ahead.
OUTCROSS_KERNEL void fetch_parents(const Word* parents, auto width, const Couples& couples,
                                   std::size_t k) {
    const std::size_t later = std::min(k + (width <= 8 ? 24 : 8), couples.size() - 1);
    const Word* first = parents + couples.first[later] * width;
    const Word* second = parents + couples.second_of(later) * width;
    for (std::size_t cell = 0; cell < std::min<std::size_t>(width, 64); cell += 8) {
        __builtin_prefetch(first + cell);
        __builtin_prefetch(second + cell);
    }
}

OUTCROSS_KERNEL void gametes_of_words(const Word* parents, auto words, const Couples couples,
                                      Block block, Meioses& meioses, Word* __restrict gamete) {
    const std::size_t at_once = std::max<std::size_t>(1, 256 / words);
    thread_local Buffer<Word> masks;
    masks.prepare(2 * at_once * words);
    for (std::size_t done = 0; done < block.size; done += at_once) {
        const std::size_t count = std::min(at_once, block.size - done);
        meioses.whole_masks(2 * done, 2 * count, words, masks.data());
        const Word* __restrict mask = masks.data();
        for (std::size_t k = block.begin + done; k < block.begin + done + count; ++k) {
            fetch_parents(parents, 2 * words, couples, k);
            for (const Index parent : {couples.first[k], couples.second_of(k)}) {
                const Word* copies = parents + 2 * words * parent;
                cross_words<1>(copies, copies + words, mask, words, gamete);
                mask += words;
                gamete += words;
            }
        }
    }
}

OUTCROSS_KERNEL void gametes_of_pieces(const HaplotypeStore& parents, const Couples couples,
                                       Block block, Meioses& meioses, const Piece** gamete) {
    PieceCrossing<1> crossing(*parents.pool(), meioses.meiosis());
    std::size_t meiosis = 0;
    for (std::size_t k = block.begin; k < block.begin + block.size; ++k) {
        fetch_parents(parents.data(), parents.width(), couples, k);
        for (const Index parent : {couples.first[k], couples.second_of(k)}) {
            const PieceRows copies = parents.pieces(2 * std::size_t{parent}, 2);
            crossing.cross({copies[0].data(), copies[1].data()}, {gamete},
                           meioses.crossovers_of(meiosis),
                           [&](std::size_t w) { return meioses.random_word(meiosis, w); });
            gamete += copies.stretches;
            ++meiosis;
        }
    }
    crossing.finish();
}

} // namespace

void make_gametes(const HaplotypeStore& parents, const Couples& couples, const Meiosis& meiosis,
                  Streams streams, Block block, HaplotypeStore& offspring, std::size_t first_row) {
    Meioses meioses(meiosis, streams, block.index, block.size, Unit::loci);
    const std::size_t first = 2 * (first_row + block.begin);
    if (parents.is_sparse()) {
        dispatch([&]() OUTCROSS_INLINE {
            gametes_of_pieces(parents, couples, block, meioses, offspring.pieces_of(first));
        });
        return;
    }
    dispatch([&]() OUTCROSS_INLINE {
        with_words(parents.words(), [&](auto words) OUTCROSS_INLINE {
            gametes_of_words(parents.data(), words, couples, block, meioses,
                             offspring.words_of(first));
        });
    });
}

} // namespace outcross
