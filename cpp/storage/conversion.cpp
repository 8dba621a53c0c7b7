// Rewriting genotypes from one storage into another.
#include "pieces/importer.hpp"
#include "storage/clones.hpp"

#include <optional>

namespace outcross {
namespace {

Differences differences_from(const Reference& reference, const Word* genotype,
                             std::vector<Difference>& list) {
    list.clear();
    each_difference(genotype, reference.words().data(), reference.words().size(),
                    [&](Difference one) { list.push_back(one); });
    return list;
}

// For pools with one reference and one cutting, which lets each piece be moved once.
void move_pieces(const Clones& clones, Importer& importer, const Piece** out) {
    std::vector<const Piece*> moved;
    number_pieces(
        clones.counted_pieces(),
        [&](std::size_t stretch, const Piece* piece) {
            moved.push_back(importer.piece(stretch, piece->list()));
        },
        [&](std::size_t place, std::size_t number) { out[place] = moved[number]; });
}

void write_pieces(const Clones& clones, const PiecePool& pool, Importer& importer,
                  const Piece** out) {
    const std::size_t stretches = pool.cutting.stretches;
    std::vector<Difference> list;
    const Batch batch = clones.batch();
    if (batch.reference == nullptr) {
        for (std::size_t k = 0; k < batch.size; ++k) {
            importer.genotype(
                differences_from(*pool.reference, clones.haplotypes.words_of(k), list),
                out + k * stretches);
        }
        return;
    }
    std::vector<Difference> between_references;
    differences_from(*pool.reference, batch.reference->words().data(), between_references);
    if (between_references.empty() &&
        clones.haplotypes.pool()->cutting.shift == pool.cutting.shift) {
        move_pieces(clones, importer, out);
        return;
    }
    std::vector<Difference> scratch;
    for (std::size_t k = 0; k < batch.size; ++k) {
        Differences own = spelled_out(batch.pieces[k], scratch);
        if (!between_references.empty()) {
            list.resize(own.size() + between_references.size());
            own = {list.data(), combine(own, between_references, list.data())};
        }
        importer.genotype(own, out + k * stretches);
    }
}

} // namespace

void store_in(std::span<Clones* const> tables, const std::shared_ptr<PiecePool>& pool) {
    std::vector<std::pair<Clones*, HaplotypeStore>> moved;
    std::optional<Importer> importer;
    for (Clones* table : tables) {
        if (table->haplotypes.pool() == pool) {
            continue;
        }
        HaplotypeStore store(table->loci(), table->ploidy(), pool);
        store.prepare(table->size);
        if (pool) {
            write_pieces(*table, *pool, importer ? *importer : importer.emplace(*pool),
                         store.pieces_of(0));
        } else {
            table->batch().expand(store.words_of(0));
        }
        moved.emplace_back(table, std::move(store));
    }
    for (auto& [table, store] : moved) {
        table->haplotypes = std::move(store);
    }
}

} // namespace outcross
