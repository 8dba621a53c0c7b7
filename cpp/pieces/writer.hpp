// Making pieces: from a list, by mutation, and by a crossover.
#pragma once

#include "pieces/pool.hpp"

#include <array>
#include <utility>

namespace outcross {

// A piece that is being written.
class NewPiece {
  public:
    NewPiece(Arena::Cell* cells, std::size_t slots, std::size_t size, std::uint32_t hash)
        : piece_(new (cells + slots) Piece{0, static_cast<Index>(size), hash}) {}

    Difference* list() const { return reinterpret_cast<Difference*>(piece_ + 1); }
    PartialSum& sum(std::size_t slot) const {
        return *(reinterpret_cast<PartialSum*>(piece_) - 1 - slot);
    }
    const Piece* piece() const { return piece_; }

  private:
    Piece* piece_;
};

// The pieces that two parents, or their two children, have for one stretch.
using PiecePair = std::array<const Piece*, 2>;

// Writes one thread's pieces into a pool. It takes room for many at a time, so it seldom locks.
class PieceWriter {
  public:
    explicit PieceWriter(PiecePool& pool)
        : pool_(&pool), sums_(pool.sums), reference_(pool.reference->words().data()) {}
    PieceWriter(const PieceWriter&) = delete;
    PieceWriter& operator=(const PieceWriter&) = delete;
    ~PieceWriter() { pool_->arena.give_back(room_); }

    OUTCROSS_KERNEL const Piece* from_list(Differences list, std::uint32_t hash) {
        const NewPiece made = allocate(list.size(), hash);
        std::ranges::copy(list, made.list());
        for (std::size_t slot = 0; slot < sums_.size(); ++slot) {
            made.sum(slot) = sums_[slot]->partial_sum(reference_, list);
        }
        return made.piece();
    }

    // A piece with this list, which is one of the parents' if either has it.
    OUTCROSS_KERNEL const Piece* inherited(Differences list, PiecePair parents) {
        const std::uint32_t hash = hash_of(list);
        for (const Piece* parent : parents) {
            if (parent->hash == hash && std::ranges::equal(parent->list(), list)) {
                return parent;
            }
        }
        return from_list(list, hash);
    }

    // The old piece after changes at some loci, which are given in order.
    OUTCROSS_KERNEL const Piece* mutated(const Piece* old, Differences changes) {
        const Differences list = old->list();
        std::size_t size = list.size();
        for (const Difference change : changes) {
            // A change back to the reference's allele removes a difference.
            size = allele(reference_, locus_of(change)) == (change % 2 == 1) ? size - 1 : size + 1;
        }
        const NewPiece made = allocate(size, old->hash + hash_of(changes));
        if (changes.size() == 1 && size > list.size()) {
            const std::size_t place = count_before(list, locus_of(changes[0]));
            std::ranges::copy(list.first(place), made.list());
            made.list()[place] = changes[0];
            std::ranges::copy(list.subspan(place), made.list() + place + 1);
        } else {
            combine(list, changes, made.list());
        }
        for (std::size_t slot = 0; slot < sums_.size(); ++slot) {
            const PieceSum& sum = *sums_[slot];
            made.sum(slot) = sum.adds_by_locus()
                                 ? old->sum(slot) + sum.partial_sum(reference_, changes)
                                 : sum.partial_sum(reference_, made.piece()->list());
        }
        return made.piece();
    }

    // The two pieces after they have exchanged everything up to and including locus `last`.
    OUTCROSS_KERNEL PiecePair crossed(PiecePair parents, Index last) {
        std::array<Differences, 2> heads;
        std::array<Differences, 2> tails;
        for (std::size_t k = 0; k < 2; ++k) {
            heads[k] = parents[k]->list().first(count_before(parents[k]->list(), last + 1));
            tails[k] = parents[k]->list().subspan(heads[k].size());
        }
        if (std::ranges::equal(heads[0], heads[1])) {
            return parents;
        }
        if (std::ranges::equal(tails[0], tails[1])) {
            return {parents[1], parents[0]};
        }
        // What the first child gains the second loses, so the shorter ends tell both children's
        // sums. `bases` are the parents from which the children then have their longer ends.
        const bool by_heads = heads[0].size() <= tails[0].size();
        const PiecePair bases = by_heads ? parents : PiecePair{parents[1], parents[0]};
        const Differences gained = by_heads ? heads[1] : tails[0];
        const Differences lost = by_heads ? heads[0] : tails[1];
        const std::uint32_t hash = hash_of(gained) - hash_of(lost);
        const std::array made{allocate(heads[1].size() + tails[0].size(), bases[0]->hash + hash),
                              allocate(heads[0].size() + tails[1].size(), bases[1]->hash - hash)};
        for (std::size_t k = 0; k < 2; ++k) {
            std::ranges::copy(tails[k], std::ranges::copy(heads[1 - k], made[k].list()).out);
        }
        for (std::size_t slot = 0; slot < sums_.size(); ++slot) {
            const PieceSum& sum = *sums_[slot];
            if (sum.adds_by_locus()) {
                const PartialSum change =
                    sum.partial_sum(reference_, gained) - sum.partial_sum(reference_, lost);
                made[0].sum(slot) = bases[0]->sum(slot) + change;
                made[1].sum(slot) = bases[1]->sum(slot) - change;
            } else {
                for (const NewPiece child : made) {
                    child.sum(slot) = sum.partial_sum(reference_, child.piece()->list());
                }
            }
        }
        return {made[0].piece(), made[1].piece()};
    }

  private:
    static constexpr std::size_t cells_at_a_time = 1024;

    OUTCROSS_KERNEL NewPiece allocate(std::size_t size, std::uint32_t hash) {
        const std::size_t cells = pool_->cells_for(size);
        if (cells > room_.size()) [[unlikely]] {
            pool_->arena.give_back(std::exchange(room_, {}));
            room_ = pool_->arena.take(cells, std::max(cells_at_a_time, 8 * cells));
        }
        const NewPiece made(room_.data(), sums_.size(), size, hash);
        room_ = room_.subspan(cells);
        return made;
    }

    PiecePool* pool_;
    std::span<const std::shared_ptr<const PieceSum>> sums_;
    const Word* reference_;
    std::span<Arena::Cell> room_;
};

// Fetches the start of a piece, which is all of a typical one.
OUTCROSS_KERNEL void prefetch(const Piece* piece) {
    const char* bytes = reinterpret_cast<const char*>(piece);
    __builtin_prefetch(bytes);
    __builtin_prefetch(bytes + 64);
    __builtin_prefetch(bytes + 128);
}

} // namespace outcross
