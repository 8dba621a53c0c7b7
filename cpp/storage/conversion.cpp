#include "storage/conversion.hpp"

#include "pieces/importer.hpp"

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
        {clones.piece_rows(), clones.counts.data()},
        [&](std::size_t stretch, const Piece* piece) {
            moved.push_back(importer.piece(stretch, piece->list()));
        },
        [&](std::size_t place, std::size_t number) { out[place] = moved[number]; });
}

void write_pieces(const Clones& clones, const PiecePool& pool, Importer& importer,
                  const Piece** out) {
    const std::size_t stretches = pool.cutting.stretches;
    std::vector<Difference> list;
    if (!clones.sparse()) {
        for (std::size_t row = 0; row < clones.size; ++row) {
            importer.genotype(differences_from(*pool.reference, clones.genotype(row), list),
                              out + row * stretches);
        }
        return;
    }
    std::vector<Difference> between_references;
    differences_from(*pool.reference, clones.pool->reference->words().data(), between_references);
    if (between_references.empty() && clones.pool->cutting.shift == pool.cutting.shift) {
        move_pieces(clones, importer, out);
        return;
    }
    std::vector<Difference> scratch;
    for (std::size_t row = 0; row < clones.size; ++row) {
        Differences own = spelled_out(clones.piece_rows()[row], scratch);
        if (!between_references.empty()) {
            list.resize(own.size() + between_references.size());
            own = {list.data(), combine(own, between_references, list.data())};
        }
        importer.genotype(own, out + row * stretches);
    }
}

} // namespace

void store_in(std::span<Clones* const> tables, const std::shared_ptr<PiecePool>& pool) {
    std::vector<Buffer<Word>> words(tables.size());
    std::vector<Buffer<const Piece*>> pieces(tables.size());
    std::optional<Importer> importer;
    for (std::size_t k = 0; k < tables.size(); ++k) {
        const Clones& clones = *tables[k];
        if (clones.pool == pool) {
            continue;
        }
        if (pool) {
            pieces[k].prepare(clones.size * pool->cutting.stretches);
            write_pieces(clones, *pool, importer ? *importer : importer.emplace(*pool),
                         pieces[k].data());
        } else {
            words[k].prepare(clones.size * clones.words);
            clones.batch().expand(words[k].data());
        }
    }
    for (std::size_t k = 0; k < tables.size(); ++k) {
        if (tables[k]->pool != pool) {
            tables[k]->genotypes = std::move(words[k]);
            tables[k]->pieces = std::move(pieces[k]);
            tables[k]->pool = pool;
        }
    }
}

} // namespace outcross
