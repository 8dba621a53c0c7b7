#include "breeding/dealing.hpp"

#include "support/parallel.hpp"

#include <utility>

namespace outcross {
namespace {

constexpr std::size_t deal_block = 2048;

// Calls visit(first gamete, their buckets) for each block of a portion that starts on a boundary.
OUTCROSS_KERNEL void draw_buckets(Block portion, std::size_t buckets, Streams streams,
                                  const auto& visit) {
    std::array<std::uint16_t, deal_block> bits;
    const std::size_t end = portion.begin + portion.size;
    for (std::size_t begin = portion.begin; begin < end; begin += deal_block) {
        const std::size_t size = std::min(deal_block, end - begin);
        Stream stream = streams(Purpose::buckets, begin / deal_block);
        WideStream(stream).fill(bits, size);
        for (std::size_t i = 0; i < size; ++i) {
            bits[i] &= static_cast<std::uint16_t>(buckets - 1);
        }
        visit(begin, std::span<const std::uint16_t>(bits.data(), size));
    }
}

// Writes each gamete to the next free place of its bucket. It finds the places of eight gametes
// before it stores any. Otherwise the processor would take them one at a time, because it holds a
// load until it knows where all earlier stores go.
OUTCROSS_KERNEL void scatter(const Index* gametes, std::span<const std::uint16_t> buckets,
                             Index* cursors, Index* dealt) {
    constexpr std::size_t group = 8;
    std::size_t done = 0;
    for (; done + group <= buckets.size(); done += group) {
        std::array<Word, group / 4> packed;
        __builtin_memcpy(packed.data(), &buckets[done], sizeof packed);
        std::array<Index, group> places;
        for (std::size_t k = 0; k < group; ++k) {
            places[k] = cursors[static_cast<std::uint16_t>(packed[k / 4] >> (k % 4 * 16))]++;
        }
        std::array<Word, group / 2> pairs;
        __builtin_memcpy(pairs.data(), gametes + done, sizeof pairs);
        for (std::size_t k = 0; k < group; ++k) {
            dealt[places[k]] = static_cast<Index>(pairs[k / 2] >> (k % 2 * 32));
        }
    }
    for (; done < buckets.size(); ++done) {
        dealt[cursors[buckets[done]]++] = gametes[done];
    }
}

} // namespace

// Sorts the gametes by a bucket drawn at random for each. The sort is stable, so the result does
// not depend on how the gametes are cut into portions for the threads.
void Buckets::deal(std::span<const Index> gametes, std::size_t buckets, Streams streams,
                   int threads) {
    dealt_.prepare(gametes.size());
    starts_.assign(buckets + 1, 0);
    starts_[buckets] = static_cast<Index>(gametes.size());
    if (buckets == 1) {
        std::copy(gametes.begin(), gametes.end(), dealt_.data());
        return;
    }
    threads = threads_for(gametes.size(), threads);
    const auto portions = static_cast<std::size_t>(threads);
    const std::size_t length =
        ceil_div(ceil_div(gametes.size(), portions), deal_block) * deal_block;
    const std::size_t stride = buckets + 32; // Threads' cursors must not share a cache line.
    cursors_.assign(portions * stride, 0);
    parallel_blocks(gametes.size(), length, threads, [&](Block portion) OUTCROSS_INLINE {
        Index* sizes = &cursors_[portion.index * stride];
        draw_buckets(portion, buckets, streams, [sizes](std::size_t, auto drawn) OUTCROSS_INLINE {
            for (const std::size_t bucket : drawn) {
                ++sizes[bucket];
            }
        });
    });
    Index total = 0;
    for (std::size_t bucket = 0; bucket < buckets; ++bucket) {
        starts_[bucket] = total;
        for (std::size_t portion = 0; portion < portions; ++portion) {
            total += std::exchange(cursors_[portion * stride + bucket], total);
        }
    }
    parallel_blocks(gametes.size(), length, threads, [&](Block portion) OUTCROSS_INLINE {
        Index* cursors = &cursors_[portion.index * stride];
        draw_buckets(portion, buckets, streams, [&](std::size_t first, auto drawn) OUTCROSS_INLINE {
            scatter(&gametes[first], drawn, cursors, dealt_.data());
        });
    });
}

} // namespace outcross
