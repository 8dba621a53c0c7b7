#include "storage/merging.hpp"

#include "random/stream.hpp"
#include "support/parallel.hpp"
#include "support/scratch.hpp"

#include <cmath>
#include <utility>

namespace outcross {
namespace {

// The rows of a table in dense storage, as keys of a set.
template <class Width> struct WordKeys {
    const Word* genotypes;
    Width words;

    OUTCROSS_KERNEL std::uint64_t hash(std::size_t row) const {
        std::uint64_t hash = 0;
        for (std::size_t w = 0; w < words; ++w) {
            hash = (hash ^ genotypes[row * words + w]) * golden_ratio;
            hash ^= hash >> 32;
        }
        return hash * golden_ratio;
    }

    OUTCROSS_KERNEL bool equal(std::size_t row, std::size_t other) const {
        Word difference = 0;
        for (std::size_t w = 0; w < words; ++w) {
            difference |= genotypes[row * words + w] ^ genotypes[other * words + w];
        }
        return difference == 0;
    }
};

// The same in sparse storage.
struct PieceKeys {
    PieceRows rows;

    OUTCROSS_KERNEL std::uint64_t hash(std::size_t row) const {
        std::uint32_t sum = 0;
        for (const Piece* piece : rows[row]) {
            sum += piece->hash;
        }
        return sum * golden_ratio;
    }

    OUTCROSS_KERNEL bool equal(std::size_t row, std::size_t other) const {
        for (std::size_t stretch = 0; stretch < rows.stretches; ++stretch) {
            if (!same_differences(rows[row][stretch], rows[other][stretch])) {
                return false;
            }
        }
        return true;
    }
};

// Either of those, together with the row's barcode.
template <class Keys> struct BarcodedKeys {
    Keys genotypes;
    const Marks* marks;

    OUTCROSS_KERNEL std::uint64_t hash(std::size_t row) const {
        return mix(genotypes.hash(row) + marks[row].barcode);
    }

    OUTCROSS_KERNEL bool equal(std::size_t row, std::size_t other) const {
        return marks[row].barcode == marks[other].barcode && genotypes.equal(row, other);
    }
};

// A key is a whole row, with all its haplotypes.
OUTCROSS_KERNEL void with_keys(const Clones& clones, const auto& body) {
    const HaplotypeStore& store = clones.haplotypes;
    if (store.is_sparse()) {
        const PieceKeys keys{{store.pieces(0, 0).data, clones.size, store.width()}};
        clones.has_barcodes() ? body(BarcodedKeys<PieceKeys>{keys, clones.marks.data()})
                              : body(keys);
    } else if (clones.has_barcodes()) {
        body(BarcodedKeys<WordKeys<std::size_t>>{{store.data(), store.width()},
                                                 clones.marks.data()});
    } else {
        with_words(store.width(), [&](auto words) OUTCROSS_INLINE {
            body(WordKeys<decltype(words)>{store.data(), words});
        });
    }
}

// A set of rows of a clone table, compared by genotype.
class RowSet {
  public:
    explicit RowSet(std::size_t capacity) {
        room_->assign(std::bit_ceil(2 * capacity + 2), vacant);
        slots_ = *room_;
        shift_ = 64 - std::countr_zero(slots_.size());
    }

    OUTCROSS_KERNEL void prefetch(const auto& keys, std::size_t row) const {
        __builtin_prefetch(&slots_[keys.hash(row) >> shift_]);
    }

    // The row that holds this row's genotype; if there is none, `home` is noted as holding it.
    OUTCROSS_KERNEL Index find_or_add(const auto& keys, std::size_t row, std::size_t home) {
        for (std::size_t slot = keys.hash(row) >> shift_;;
             slot = (slot + 1) & (slots_.size() - 1)) {
            if (slots_[slot] == vacant) {
                return slots_[slot] = static_cast<Index>(home);
            }
            if (keys.equal(row, slots_[slot])) {
                return slots_[slot];
            }
        }
    }

  private:
    static constexpr Index vacant = ~Index{0};
    Scratch<Index> room_;
    std::span<Index> slots_;
    int shift_ = 0;
};

OUTCROSS_KERNEL void absorb(Clones& clones, std::size_t into, std::size_t from) {
    clones.counts[into] += clones.counts[from];
    if (!clones.history.empty()) {
        clones.history.absorb(into, from,
                              static_cast<float>(clones.counts[from]) /
                                  static_cast<float>(clones.counts[into]));
    }
}

// Folds `rows` into the set, moving each new genotype down to row `end`. Returns the new end.
// Notes each row's new place in `where`, if there is one.
OUTCROSS_KERNEL std::size_t fold_rows(Clones& clones, Block rows, RowSet& seen, std::size_t end,
                                      bool prefetch, Index* where) {
    with_keys(clones, [&](auto keys) OUTCROSS_INLINE {
        const std::size_t stop = rows.begin + rows.size;
        for (std::size_t row = rows.begin; row < stop; ++row) {
            if (prefetch && row + 16 < stop) {
                seen.prefetch(keys, row + 16);
            }
            const Index first = seen.find_or_add(keys, row, end);
            if (where != nullptr) {
                where[row] = first;
            }
            if (first != end) {
                absorb(clones, first, row);
            } else if (end++ != row) {
                clones.copy_row(end - 1, clones, row);
            }
        }
    });
    return end;
}

struct Repeat {
    Index row;
    Index first;
};

// Lists the repeated rows of a table that has few. Two bitmaps, small enough for the cache, note
// which hash values occur once and which twice. Only the rows whose hash occurs twice can be
// repeats, and only they are looked up in a set.
std::vector<Repeat> rare_repeats(const Clones& clones) {
    std::vector<Repeat> repeats;
    dispatch([&]() OUTCROSS_INLINE {
        with_keys(clones, [&](auto keys) OUTCROSS_INLINE {
            const int bits = std::min<int>(32, static_cast<int>(std::bit_width(clones.size)) + 3);
            std::vector<std::array<Word, 2>> seen(words_for(std::size_t{1} << bits));
            Buffer<Index> rows;
            rows.prepare(clones.size);
            // Hashing has a loop of its own. Mixed with the stores to the bitmaps it would be
            // slow, because the processor holds a load until it knows where earlier stores go.
            const std::span slots(rows.data(), clones.size);
            for (std::size_t row = 0; row < slots.size(); ++row) {
                slots[row] = static_cast<Index>(keys.hash(row) >> (64 - bits));
            }
            for (const Index slot : slots) {
                auto& [once, twice] = seen[slot / word_bits];
                twice |= once & bit_of(slot);
                once |= bit_of(slot);
            }
            std::size_t suspects = 0;
            for (std::size_t first = 0; first < slots.size(); first += word_bits) {
                Word shared = 0;
                for (std::size_t k = 0; k < std::min(word_bits, slots.size() - first); ++k) {
                    const Index slot = slots[first + k];
                    shared |= ((seen[slot / word_bits][1] >> (slot % word_bits)) & 1) << k;
                }
                each_set_bit(shared, [&](std::size_t bit) OUTCROSS_INLINE {
                    rows[suspects++] = static_cast<Index>(first + bit);
                });
            }
            RowSet set(2 * suspects);
            for (const Index row : std::span(rows.data(), suspects)) {
                if (const Index first = set.find_or_add(keys, row, row); first != row) {
                    repeats.push_back({row, first});
                }
            }
        });
    });
    return repeats;
}

std::size_t merge_rare(Clones& clones, std::size_t boundary) {
    const std::vector<Repeat> repeats = rare_repeats(clones);
    for (const Repeat repeat : repeats) {
        absorb(clones, repeat.first, repeat.row);
    }
    for (std::size_t k = 0; k < repeats.size(); ++k) {
        const std::size_t begin = repeats[k].row + std::size_t{1};
        const std::size_t end = k + 1 < repeats.size() ? repeats[k + 1].row : clones.size;
        clones.copy_rows(begin - k - 1, clones, begin, end - begin);
    }
    clones.size -= repeats.size();
    return boundary - static_cast<std::size_t>(std::ranges::count_if(
                          repeats, [&](Repeat repeat) { return repeat.row < boundary; }));
}

// Puts each diploid's copies in an order that depends on their alleles alone. Returns which it
// swapped.
std::vector<bool> order_copies(Clones& clones) {
    std::vector<bool> is_swapped(clones.ploidy() > 1 ? clones.size : 0);
    for (std::size_t row = 0; row < is_swapped.size(); ++row) {
        if (clones.haplotypes.starts_with_one(row)) {
            clones.haplotypes.swap_copies(row);
            is_swapped[row] = true;
        }
    }
    return is_swapped;
}

constexpr std::size_t rows_to_compare = 12;

// Comparing each row with the earlier ones is faster than setting up a table for so few.
std::size_t merge_few(Clones& clones, std::size_t boundary) {
    std::size_t end = 0;
    std::size_t before_boundary = 0;
    with_keys(clones, [&](auto keys) OUTCROSS_INLINE {
        for (std::size_t row = 0; row < clones.size; ++row) {
            std::size_t first = 0;
            while (first < end && !keys.equal(row, first)) {
                ++first;
            }
            if (first < end) {
                absorb(clones, first, row);
            } else if (end++ != row) {
                clones.copy_row(first, clones, row);
            }
            before_boundary = row < boundary ? end : before_boundary;
        }
    });
    clones.size = end;
    return before_boundary;
}

} // namespace

void merge_genotypes(Clones& clones, int threads) {
    if (clones.ploidy() == 1) {
        merge_duplicates(clones, 0, threads);
        return;
    }
    const std::vector<bool> was_swapped = order_copies(clones);
    Merger merger;
    merge_duplicates(clones, 0, threads, &merger);
    for (std::size_t old = 0, row = 0; old < was_swapped.size(); ++old) {
        if (merger.where[old] == row) {
            if (was_swapped[old]) {
                clones.haplotypes.swap_copies(row);
            }
            ++row;
        }
    }
}

std::vector<Count> distinct_counts(const Clones& clones) {
    const auto of_genotypes_alone = [&] {
        Clones copy = copy_of(clones, false);
        order_copies(copy);
        return rare_repeats(copy);
    };
    const std::vector<Repeat> repeats =
        clones.has_barcodes() || clones.ploidy() > 1 ? of_genotypes_alone() : rare_repeats(clones);
    std::vector<Count> counts(clones.counts.data(), clones.counts.data() + clones.size);
    for (const Repeat repeat : repeats) {
        counts[repeat.first] += std::exchange(counts[repeat.row], 0);
    }
    if (!repeats.empty()) {
        std::erase(counts, 0);
    }
    return counts;
}

// Among 2√n of n rows, about 2(m - 1) genotypes repeat if each fills m rows. A few very common
// genotypes show instead as a large share of repeats.
bool worth_merging(const Clones& clones) {
    if (clones.size <= 64) {
        return true;
    }
    const auto sample = static_cast<std::size_t>(2 * std::sqrt(static_cast<double>(clones.size)));
    const std::size_t stride = clones.size / sample;
    for (std::size_t k = 0; k < sample; ++k) {
        __builtin_prefetch(clones.haplotypes.data(k * stride));
    }
    RowSet seen(2 * sample);
    Scratch<Index> room;
    std::vector<Index>& repeated = *room;
    with_keys(clones, [&](auto keys) OUTCROSS_INLINE {
        for (std::size_t row = 0; row < sample * stride; row += stride) {
            const Index first = seen.find_or_add(keys, row, row);
            if (first != row) {
                repeated.push_back(first);
            }
        }
    });
    if (3 * repeated.size() >= sample) {
        return true;
    }
    std::sort(repeated.begin(), repeated.end());
    return std::unique(repeated.begin(), repeated.end()) - repeated.begin() >= 32;
}

// Blocks are folded in parallel, in cache; what is left of them is then folded in order.
std::size_t merge_duplicates(Clones& clones, std::size_t boundary, int threads, Merger* merger) {
    constexpr std::size_t length = 8192;
    if (merger == nullptr && clones.history.empty() && !worth_merging(clones)) {
        return merge_rare(clones, boundary);
    }
    if (!clones.history.empty()) {
        clones.history.expand(clones.size);
    }
    // A short genome has few genotypes, however many rows there are.
    if (merger == nullptr &&
        (clones.size <= rows_to_compare || (clones.loci() * clones.ploidy() <= 2 &&
                                            clones.size <= length && !clones.has_barcodes()))) {
        return merge_few(clones, boundary);
    }
    const std::size_t noted = merger != nullptr ? clones.size : 0;
    std::vector<Index> within(noted > length ? noted : 0);
    std::vector<Index> across(noted);
    if (merger != nullptr) {
        merger->counts = CompactCounts({clones.counts.data(), noted});
    }
    Scratch<Block> room;
    std::vector<Block>& blocks = *room;
    for (std::size_t begin = 0; begin < clones.size;) {
        const std::size_t end = std::min(begin + length, begin < boundary ? boundary : clones.size);
        blocks.push_back({blocks.size(), begin, end - begin});
        begin = end;
    }
    if (clones.size > length) {
        parallel_for(blocks.size(), threads_for(clones.size, threads),
                     [&](std::size_t index) OUTCROSS_INLINE {
                         Block& block = blocks[index];
                         RowSet seen(block.size);
                         block.size = fold_rows(clones, block, seen, block.begin, false,
                                                within.empty() ? nullptr : within.data()) -
                                      block.begin;
                     });
    }
    std::size_t left = 0;
    for (const Block& block : blocks) {
        left += block.size;
    }
    RowSet seen(left);
    std::size_t end = 0;
    std::size_t before_boundary = 0;
    for (const Block& block : blocks) {
        end = fold_rows(clones, block, seen, end, left > length,
                        across.empty() ? nullptr : across.data());
        before_boundary = block.begin < boundary ? end : before_boundary;
    }
    clones.size = end;
    if (merger != nullptr) {
        for (Index& row : within) {
            row = across[row];
        }
        merger->where = std::move(within.empty() ? across : within);
    }
    return before_boundary;
}

} // namespace outcross
