#include "pieces/importer.hpp"

#include "random/stream.hpp"

namespace outcross {

// The entry that matches, or else the vacant one where it belongs.
Importer::Entry& Importer::find(Index stretch, std::uint32_t hash, const auto& matches) {
    for (std::size_t place = mix(std::uint64_t{stretch} << 32 | hash);; ++place) {
        Entry& entry = entries_[place & (entries_.size() - 1)];
        if (entry.piece == nullptr ||
            (entry.hash == hash && entry.stretch == stretch && matches(entry.piece))) {
            return entry;
        }
    }
}

const Piece* Importer::piece(std::size_t stretch, Differences list) {
    const std::uint32_t hash = hash_of(list);
    if (pool_->cutting.stretches == 1) { // Whole genotypes are seldom equal.
        return writer_.from_list(list, hash);
    }
    if (2 * used_ >= entries_.size()) {
        for (const Entry old : std::exchange(entries_, std::vector<Entry>(4 * entries_.size()))) {
            if (old.piece != nullptr) {
                find(old.stretch, old.hash, [](const Piece*) { return false; }) = old;
            }
        }
    }
    Entry& entry = find(static_cast<Index>(stretch), hash, [&](const Piece* known) {
        return std::ranges::equal(known->list(), list);
    });
    if (entry.piece == nullptr) {
        entry = {writer_.from_list(list, hash), static_cast<Index>(stretch), hash};
        ++used_;
    }
    return entry.piece;
}

void Importer::genotype(Differences list, const Piece** row) {
    const Cutting cutting = pool_->cutting;
    for (std::size_t stretch = 0; stretch < cutting.stretches; ++stretch) {
        const auto end = std::ranges::find_if(
            list, [&](Difference one) { return cutting.stretch_of(locus_of(one)) > stretch; });
        row[stretch] = piece(stretch, {list.begin(), end});
        list = {end, list.end()};
    }
}

} // namespace outcross
