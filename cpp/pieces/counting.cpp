#include "pieces/counting.hpp"

#include "pieces/writer.hpp"
#include "random/stream.hpp"
#include "support/bytes.hpp"

#include <numeric>
#include <utility>

namespace outcross {
namespace {

constexpr std::size_t longest_counted_by_locus = std::size_t{1} << 20;

// Counts the carriers of a few differences among very many loci.
class DifferenceCounter {
  public:
    void add(Difference difference, Count carriers) {
        Carriers& slot = find(difference);
        const bool fresh = slot.count == 0;
        slot = {difference, slot.count + carriers};
        if (fresh && 3 * ++used_ > slots_.size()) {
            shift_ -= 2;
            for (const Carriers& old :
                 std::exchange(slots_, std::vector<Carriers>(4 * slots_.size()))) {
                if (old.count > 0) {
                    find(old.difference) = old;
                }
            }
        }
    }

    // By radix sort, since comparing would take as long as the counting did.
    std::vector<Carriers> in_order() {
        std::erase_if(slots_, [](const Carriers& slot) { return slot.count == 0; });
        std::vector<Carriers> other(slots_.size());
        for (const int shift : {1, 9, 17, 25}) {
            std::array<Index, 257> starts{};
            for (const Carriers& slot : slots_) {
                ++starts[(slot.difference >> shift) % 256 + 1];
            }
            std::partial_sum(starts.begin(), starts.end(), starts.begin());
            for (const Carriers& slot : slots_) {
                other[starts[(slot.difference >> shift) % 256]++] = slot;
            }
            slots_.swap(other);
        }
        return std::move(slots_);
    }

  private:
    Carriers& find(Difference difference) {
        std::size_t index = (difference * golden_ratio) >> shift_;
        while (slots_[index].difference != difference && slots_[index].count != 0) {
            index = (index + 1) & (slots_.size() - 1);
        }
        return slots_[index];
    }

    std::vector<Carriers> slots_ = std::vector<Carriers>(512);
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
    for (const Carriers& slot : counter.in_order()) {
        visit(slot.difference, slot.count);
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

void count_carriers(std::span<const Piece* const> pieces, const PiecePool& pool,
                    std::size_t stretch, std::vector<Carriers>& out) {
    std::size_t entries = 0;
    for (const Piece* piece : pieces) {
        entries += piece->size;
    }
    const auto add = [&](Difference difference, Count carriers)
                         OUTCROSS_INLINE { out.push_back({difference, carriers}); };
    const std::size_t length = pool.cutting.length();
    if (length <= longest_counted_by_locus && 256 * entries >= length) {
        dispatch([&]() OUTCROSS_INLINE { count_by_locus(pieces, pool, stretch, add); });
    } else {
        count_by_hashing(pieces, add);
    }
}

} // namespace outcross
