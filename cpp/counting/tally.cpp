#include "counting/tally.hpp"

#include "pieces/writer.hpp"
#include "random/stream.hpp"
#include "support/bytes.hpp"
#include "support/parallel.hpp"

#include <numeric>
#include <utility>

namespace outcross {
namespace {

constexpr std::size_t longest_counted_by_locus = std::size_t{1} << 20;

struct Slot {
    Difference difference = ~Difference{0};
    Count carriers = 0;
};

// Counts the carriers of a few differences among very many loci.
class DifferenceCounter {
  public:
    void add(Difference difference, Count carriers) {
        Slot& slot = find(difference);
        const bool fresh = slot.carriers == 0;
        slot = {difference, slot.carriers + carriers};
        if (fresh && 3 * ++used_ > slots_.size()) {
            shift_ -= 2;
            for (const Slot& old : std::exchange(slots_, std::vector<Slot>(4 * slots_.size()))) {
                if (old.carriers > 0) {
                    find(old.difference) = old;
                }
            }
        }
    }

    // By radix sort, since comparing would take as long as the counting did.
    std::vector<Slot> in_order() {
        std::erase_if(slots_, [](const Slot& slot) { return slot.carriers == 0; });
        std::vector<Slot> other(slots_.size());
        for (const int shift : {1, 9, 17, 25}) {
            std::array<Index, 257> starts{};
            for (const Slot& slot : slots_) {
                ++starts[(slot.difference >> shift) % 256 + 1];
            }
            std::partial_sum(starts.begin(), starts.end(), starts.begin());
            for (const Slot& slot : slots_) {
                other[starts[(slot.difference >> shift) % 256]++] = slot;
            }
            slots_.swap(other);
        }
        return std::move(slots_);
    }

  private:
    Slot& find(Difference difference) {
        std::size_t index = (difference * golden_ratio) >> shift_;
        while (slots_[index].difference != difference && slots_[index].carriers != 0) {
            index = (index + 1) & (slots_.size() - 1);
        }
        return slots_[index];
    }

    std::vector<Slot> slots_ = std::vector<Slot>(512);
    int shift_ = 64 - 9;
    std::size_t used_ = 0;
};

// These two call visit(difference, carriers) for each difference that one stretch's pieces have, in
// the order of the loci. The pieces' marks must be their numbers of carriers.

void count_by_hashing(std::span<const Piece* const> pieces, const auto& visit) {
    DifferenceCounter counter;
    for (const Piece* piece : pieces) {
        for (const Difference difference : piece->list()) {
            counter.add(difference, piece->mark);
        }
    }
    for (const Slot& slot : counter.in_order()) {
        visit(slot.difference, slot.carriers);
    }
}

// This has a counter for each locus of the stretch, and a byte for each eight counters that says
// whether any is in use. All are zero between calls.
OUTCROSS_KERNEL void count_by_locus(std::span<const Piece* const> pieces, const PiecePool& pool,
                                    std::size_t stretch, const auto& visit) {
    thread_local std::vector<Count> counters;
    thread_local std::vector<std::uint8_t> flags;
    const std::size_t length = pool.cutting.length();
    thread_local bool all_zero = true; // False only after an exception
    if (!all_zero || flags.size() < length / 8 + word_bits) {
        counters.assign(length, 0);
        flags.assign(length / 8 + word_bits, 0);
    }
    all_zero = false;
    Count* __restrict carriers = counters.data();
    std::uint8_t* __restrict in_use = flags.data();
    const std::size_t first = stretch * length;
    for (std::size_t i = 0; i < pieces.size(); ++i) {
        prefetch(pieces[std::min(i + 8, pieces.size() - 1)]);
        const Count count = pieces[i]->mark;
#pragma GCC unroll 1
        for (const Difference difference : pieces[i]->list()) {
            const std::size_t place = locus_of(difference) - first;
            carriers[place] += count;
            in_use[place / 8] = 1;
        }
    }
    const Word* reference = pool.reference->words().data();
    each_byte<true>(in_use, length / 8, 1, [&](std::size_t octet) OUTCROSS_INLINE {
        in_use[octet] = 0;
        Word counted = 0;
        for (std::size_t k = 0; k < 8; ++k) {
            counted |= Word{carriers[8 * octet + k] != 0} << k;
        }
        each_set_bit(counted, [&](std::size_t k) OUTCROSS_INLINE {
            const std::size_t locus = first + 8 * octet + k;
            visit(static_cast<Difference>(2 * locus + (allele(reference, locus) ? 0 : 1)),
                  std::exchange(carriers[8 * octet + k], 0));
        });
    });
    all_zero = true;
}

} // namespace

Tally tally_differences(std::span<const Clones* const> tables, Count gene_copies, int threads) {
    const PiecePool& pool = *tables.front()->haplotypes.pool();
    const std::vector<CountedRows> rows = counted_pieces(tables);
    const std::size_t stretches = pool.cutting.stretches;
    const std::size_t length = pool.cutting.length();
    std::size_t work = 0;
    for (const CountedRows& table : rows) {
        work += table.rows.size * stretches;
    }
    std::vector<Tally> parts(ceil_div(stretches, LivePieces::group));
    threads = threads_for(work, threads);
    parallel_blocks(stretches, LivePieces::group, threads, [&](Block block) OUTCROSS_INLINE {
        const LivePieces live(rows, block.begin, block.size);
        Tally& part = parts[block.index];
        const auto add = [&](Difference difference, Count carriers) OUTCROSS_INLINE {
            part.loci.push_back(locus_of(difference));
            part.ones.push_back(difference % 2 == 1 ? carriers : gene_copies - carriers);
        };
        for (std::size_t stretch = live.first(); stretch < live.end(); ++stretch) {
            std::size_t entries = 0;
            for (const Piece* piece : live.of(stretch)) {
                entries += piece->size;
            }
            if (length <= longest_counted_by_locus && 256 * entries >= length) {
                count_by_locus(live.of(stretch), pool, stretch, add);
            } else {
                count_by_hashing(live.of(stretch), add);
            }
        }
    });
    Tally tally = std::move(parts.front());
    for (const Tally& part : std::span(parts).subspan(1)) {
        tally.loci.insert(tally.loci.end(), part.loci.begin(), part.loci.end());
        tally.ones.insert(tally.ones.end(), part.ones.begin(), part.ones.end());
    }
    return tally;
}

} // namespace outcross
