// Mating in sparse storage.
#include "breeding/piece_crossing.hpp"
#include "haploids/mating_pool.hpp"

namespace outcross {

void recombine_pieces(const Step& step, const Pairing& pairing, MaskDraws& draws) {
    const PieceRows parents = step.parents.batch().pieces;
    for (const auto couples : {draws.batch().couples, std::span(pairing.singles)}) {
        for (const Index parent : couples) {
            for (std::size_t k = 0; k < std::min<std::size_t>(parents.stretches, 64); k += 8) {
                __builtin_prefetch(static_cast<const void*>(&parents[parent][k]));
            }
        }
    }
    Scratch<const Piece*> unborn; // The second child of a mating that leaves only one
    unborn->resize(parents.stretches);
    PieceCrossing<2> crossing(*step.parents.haplotypes.pool(), *step.model.mating.meiosis);
    dispatch([&]() OUTCROSS_INLINE {
        while (draws.next_batch()) {
            const MatingBatch& batch = draws.batch();
            for (std::size_t k = 0; k < batch.matings; ++k) {
                const Piece** eldest =
                    step.offspring.haplotypes.pieces_of(batch.first + k * batch.children);
                crossing.cross(
                    {parents[batch.couples[2 * k]].data(),
                     parents[batch.couples[2 * k + 1]].data()},
                    {eldest, batch.children == 2 ? eldest + parents.stretches : unborn->data()},
                    draws.crossovers_of(k), [&](std::size_t w) { return draws.random_word(k, w); });
            }
        }
        crossing.finish();
    });
}

} // namespace outcross
