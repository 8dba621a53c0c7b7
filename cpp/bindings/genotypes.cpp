#include "bindings/genotypes.hpp"

#include "pieces/writer.hpp"

namespace outcross::bindings {
namespace {

void require(bool condition) {
    if (!condition) {
        throw std::invalid_argument("the differences do not fit the genome");
    }
}

// Whether the loci rise, lie in the stretch, and have another allele there than the reference has.
bool fits(Differences list, const PiecePool& pool, std::size_t stretch, std::size_t loci) {
    std::size_t least = stretch * pool.cutting.length();
    const std::size_t end = std::min(loci, least + pool.cutting.length());
    return std::ranges::all_of(list, [&](Difference one) {
        const std::size_t locus = locus_of(one);
        return std::exchange(least, locus + 1) <= locus && locus < end &&
               allele(pool.reference->words().data(), locus) != (one % 2 == 1);
    });
}

py::tuple flattened(std::span<const Piece* const> pieces, const Clones& clones) {
    Array<std::int64_t> starts(std::ssize(pieces) + 1);
    std::int64_t* bounds = starts.mutable_data();
    bounds[0] = 0;
    for (std::size_t k = 0; k < pieces.size(); ++k) {
        bounds[k + 1] = bounds[k] + pieces[k]->size;
    }
    Array<Difference> differences(bounds[pieces.size()]);
    Difference* out = differences.mutable_data();
    for (const Piece* piece : pieces) {
        out = std::ranges::copy(piece->list(), out).out;
    }
    return py::make_tuple(reference_words(clones), starts, differences);
}

} // namespace

GivenGenotypes::GivenGenotypes(const py::object& genotypes, std::size_t loci, const PieceSums& sums)
    : loci_(loci) {
    if (py::isinstance<py::tuple>(genotypes)) {
        import_lists(genotypes.cast<py::tuple>(), sums);
        return;
    }
    packed_ = as_array<Word>(genotypes);
    if (packed_.ndim() != 2 || static_cast<std::size_t>(packed_.shape(1)) != words_for(loci)) {
        throw std::invalid_argument("packed genotypes have the wrong shape");
    }
}

void GivenGenotypes::import_lists(const py::tuple& parts, const PieceSums& sums) {
    const auto base = as_array<Word>(parts[0]);
    const auto bounds = as_array<std::size_t>(parts[1]);
    const auto all = as_array<Difference>(parts[2]);
    const auto starts = span_of(bounds);
    require(!starts.empty() && std::ranges::is_sorted(starts) &&
            starts.back() <= span_of(all).size());
    const bool shared = parts.size() > 3;
    Cutting cutting = Cutting::whole(loci_);
    if (shared) {
        const auto length = parts[4].cast<std::size_t>();
        require(std::has_single_bit(length) && length >= word_bits && length <= cutting.length());
        cutting = Cutting(loci_, static_cast<unsigned>(std::countr_zero(length)));
    }
    pool_ = std::make_shared<PiecePool>(
        std::make_shared<Reference>(copy_to_vector(base, words_for(loci_))), cutting,
        shared ? sums : PieceSums{});
    PieceWriter writer(*pool_);
    const auto import = [&](std::size_t index, std::size_t stretch) {
        const Differences list =
            span_of(all).subspan(starts[index], starts[index + 1] - starts[index]);
        require(fits(list, *pool_, stretch, loci_));
        return writer.from_list(list, hash_of(list));
    };
    if (!shared) {
        for (std::size_t row = 0; row + 1 < starts.size(); ++row) {
            pieces_.push_back(import(row, 0));
        }
        return;
    }
    const auto table = as_array<Index>(parts[3]);
    require(table.ndim() == 2 && std::cmp_equal(table.shape(1), cutting.stretches));
    std::vector<std::pair<const Piece*, std::size_t>> known(starts.size() - 1); // With its stretch
    pieces_.reserve(span_of(table).size());
    std::size_t stretch = 0;
    for (const Index index : span_of(table)) {
        require(index < known.size());
        if (known[index].first == nullptr) {
            known[index] = {import(index, stretch), stretch};
        }
        require(known[index].second == stretch);
        pieces_.push_back(known[index].first);
        stretch = stretch + 1 == cutting.stretches ? 0 : stretch + 1;
    }
}

Batch GivenGenotypes::batch() const {
    if (!pool_) {
        return Genotypes{packed_.data(), static_cast<std::size_t>(packed_.shape(0)),
                         words_for(loci_)};
    }
    const std::size_t stretches = pool_->cutting.stretches;
    return pool_->batch({pieces_.data(), pieces_.size() / stretches, stretches});
}

Clones GivenGenotypes::to_clones(std::size_t ploidy, bool track_crossovers) const {
    const Batch given = batch();
    if ((ploidy != 1 && ploidy != 2) || given.size % ploidy != 0) {
        throw std::invalid_argument("the haplotypes do not make whole individuals");
    }
    Clones clones(HaplotypeStore(loci_, ploidy, pool_), track_crossovers);
    clones.prepare(given.size / ploidy);
    if (pool_) {
        std::ranges::copy(pieces_, clones.haplotypes.pieces_of(0));
    } else {
        given.expand(clones.haplotypes.words_of(0));
    }
    return clones;
}

py::object reference_words(const Clones& clones) {
    if (!clones.haplotypes.is_sparse()) {
        return py::none();
    }
    const auto [reference, owner] = hand_over(clones.haplotypes.pool()->reference);
    return Array<Word>(std::ssize((*reference)->words()), (*reference)->words().data(), owner);
}

py::tuple sparse_arrays(const Clones& clones) {
    const PieceRows rows = clones.batch().pieces;
    if (rows.stretches == 1) {
        return flattened({rows.data, rows.size}, clones);
    }
    Array<Index> table({rows.size, rows.stretches});
    Index* numbers = table.mutable_data();
    std::vector<const Piece*> used;
    number_pieces(
        clones.counted_pieces(), [&](std::size_t, const Piece* piece) { used.push_back(piece); },
        [&](std::size_t place, std::size_t number) {
            numbers[place] = static_cast<Index>(number);
        });
    const py::tuple lists = flattened(used, clones);
    return py::make_tuple(lists[0], lists[1], lists[2], table,
                          clones.haplotypes.pool()->cutting.length());
}

} // namespace outcross::bindings
