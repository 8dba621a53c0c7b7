// Counting alleles must cost far less than a generation, because stop rules need it in each.
// Genotype words are read four at a time and summed in 16-bit counters, 256 of them per vector.
#include "counting/allele_counts.hpp"

#include "support/entropy.hpp"
#include "support/parallel.hpp"
#include "support/scratch.hpp"

#include <numbers>
#include <numeric>

namespace outcross {
namespace {

using Words = Word __attribute__((vector_size(32)));
using Shorts = std::uint16_t __attribute__((vector_size(32)));

constexpr std::size_t tile = 64;
constexpr Count counter_limit = 0xffff - 2 * tile; // Leaves room for what waits in the carries

// Counts four words of a row or, when `Rows` is 2 or 4, that many short rows at once.
// Loads may run into the next row or the buffer's slack; those lanes are never reported.
template <std::size_t Rows> class Counter {
  public:
    Counter(const Clones& clones, std::size_t first_word, Count* totals)
        : clones_(&clones), first_word_(first_word), totals_(totals) {}

    OUTCROSS_KERNEL void count(std::size_t begin, std::size_t end) {
        for (; begin + tile <= end; begin += tile) {
            Count total = 0;
            for (std::size_t row = begin; row < begin + tile; ++row) {
                total += clones_->counts[row];
            }
            if (total > counter_limit) {
                add_rows(begin, begin + tile);
                continue;
            }
            if (pending_ + total > counter_limit) {
                flush();
            }
            pending_ += total;
            if (total == tile) {
                add_singles(begin);
            } else {
                add_weighted(begin);
            }
        }
        add_rows(begin, end);
        for (std::size_t level = 0; level < levels; ++level) {
            const auto weight = static_cast<std::uint16_t>(1U << level);
            spread(carries_[level], Shorts{} + weight);
        }
        flush();
    }

  private:
    static constexpr std::size_t levels = std::countr_zero(tile / Rows);
    static constexpr std::size_t width = 4 / Rows;

    OUTCROSS_KERNEL void load(std::size_t row, Words& bits) const {
        __builtin_memcpy(&bits, clones_->haplotypes.data(row) + first_word_, sizeof bits);
    }

    OUTCROSS_KERNEL void spread(const Words& words, const Shorts& weights) {
        const auto bits = reinterpret_cast<Shorts>(words);
#pragma GCC unroll 16
        for (int bit = 0; bit < 16; ++bit) {
            sums_[bit] += (bits >> bit) * weights;
        }
    }

    // A tree of carry-save adders leaves one vector to spread for a whole tile of single rows.
    template <std::size_t Level> OUTCROSS_KERNEL void reduce(std::size_t row, Words& carry) {
        if constexpr (Level == 0) {
            load(row, carry);
        } else {
            Words left;
            Words right;
            reduce<Level - 1>(row, left);
            reduce<Level - 1>(row + (Rows << (Level - 1)), right);
            const Words odd = left ^ right;
            carry = (left & right) | (odd & carries_[Level - 1]);
            carries_[Level - 1] ^= odd;
        }
    }

    OUTCROSS_KERNEL void add_singles(std::size_t begin) {
        Words carry;
        reduce<levels>(begin, carry);
        spread(carry, Shorts{} + static_cast<std::uint16_t>(tile / Rows));
    }

    // Eight sums at a time, because sixteen would not stay in registers.
    OUTCROSS_KERNEL void add_weighted(std::size_t begin) {
        Shorts weights[tile / Rows]; // NOLINT(modernize-avoid-c-arrays)
        for (std::size_t k = 0; k < tile / Rows; ++k) {
            const Count* counts = &clones_->counts[begin + k * Rows];
            Words lanes{counts[0], counts[1 / width], counts[2 / width], counts[3 / width]};
            lanes |= lanes << 16;
            weights[k] = reinterpret_cast<Shorts>(lanes | (lanes << 32));
        }
#pragma GCC unroll 2
        for (int half = 0; half < 16; half += 8) {
            Shorts sums[8] = {}; // NOLINT(modernize-avoid-c-arrays)
#pragma GCC unroll 1
            for (std::size_t k = 0; k < tile / Rows; ++k) {
                Words words;
                load(begin + k * Rows, words);
#pragma GCC unroll 8
                for (int bit = 0; bit < 8; ++bit) {
                    sums[bit] += (reinterpret_cast<Shorts>(words) >> (half + bit)) * weights[k];
                }
            }
            for (int bit = 0; bit < 8; ++bit) {
                sums_[half + bit] += sums[bit];
            }
        }
    }

    OUTCROSS_KERNEL void add_rows(std::size_t begin, std::size_t end) {
        for (std::size_t w = first_word_;
             w < std::min(first_word_ + width, clones_->haplotypes.width()); ++w) {
            Count* __restrict totals = totals_ + w * word_bits;
            for (std::size_t row = begin; row < end; ++row) {
                const Word bits = clones_->haplotypes.data(row)[w];
                const Count count = clones_->counts[row];
                for (std::size_t bit = 0; bit < word_bits; ++bit) {
                    totals[bit] += (0 - ((bits >> bit) & 1)) & count;
                }
            }
        }
    }

    // sums_[b] holds Σ weight × (bits >> b), so bit b alone is sums_[b] - 2 sums_[b + 1].
    OUTCROSS_KERNEL void flush() {
        for (std::size_t bit = 0; bit < 16; ++bit) {
            const Shorts ones = sums_[bit] - 2 * sums_[bit + 1];
            for (std::size_t lane = 0; lane < 16; ++lane) {
                const std::size_t word = first_word_ + lane / 4 % width;
                if (word < clones_->haplotypes.width()) {
                    totals_[word * word_bits + lane % 4 * 16 + bit] += ones[lane];
                }
            }
            sums_[bit] = Shorts{};
        }
        pending_ = 0;
    }

    Shorts sums_[17] = {};       // NOLINT(modernize-avoid-c-arrays)
    Words carries_[levels] = {}; // NOLINT(modernize-avoid-c-arrays)
    const Clones* clones_;
    std::size_t first_word_;
    Count* totals_;
    Count pending_ = 0;
};

} // namespace

void AlleleCounts::extend(const Clones& clones, std::size_t total, int threads) {
    ones.resize(clones.loci());
    if (rows == 0 &&
        total == clones.size) { // Where to start does not matter, and one pass is faster.
        start = 0;
    }
    while (rows < total) {
        const std::size_t row = (start + rows) % clones.size;
        add(clones, row, std::min(total - rows, clones.size - row), threads);
    }
}

void AlleleCounts::add(const Clones& clones, std::size_t row, std::size_t size, int threads) {
    if (size * clones.loci() <= 256) { // The vector counters would take longer to set up.
        for (const std::size_t end = row + size; row < end; ++row, ++rows) {
            for (std::size_t copy = 0; copy < clones.ploidy(); ++copy) {
                const Word* haplotype = clones.haplotypes.words_of(row * clones.ploidy() + copy);
                gene_copies += clones.counts[row];
                for (std::size_t locus = 0; locus < ones.size(); ++locus) {
                    ones[locus] += allele(haplotype, locus) ? clones.counts[row] : 0;
                }
            }
        }
        return;
    }
    // A row is counted as one long genotype, and the totals of its haplotypes are added at the end.
    const std::size_t words = clones.haplotypes.width();
    threads = threads_for(size * words / 2, threads);
    const std::size_t padded = words * word_bits;
    const auto parts = static_cast<std::size_t>(threads == 1 ? 1 : 2 * threads);
    Scratch<Count> room;
    room->assign(parts * (padded + 1), 0);
    Count* totals = room->data();
    Count* sizes = totals + parts * padded;
    const std::size_t length = ceil_div(ceil_div(size, parts), tile) * tile;
    parallel_blocks(size, length, threads, [&](Block block) OUTCROSS_INLINE {
        Count* own = &totals[block.index * padded];
        const std::size_t first = row + block.begin;
        const std::size_t last = first + block.size;
        sizes[block.index] = std::accumulate(&clones.counts[first], &clones.counts[last], Count{0});
        if (words == 1) {
            Counter<4>(clones, 0, own).count(first, last);
        } else if (words == 2) {
            Counter<2>(clones, 0, own).count(first, last);
        } else { // Groups of rows stay in cache while all their words are counted.
            for (std::size_t begin = first; begin < last; begin += 32 * tile) {
                for (std::size_t word = 0; word < words; word += 4) {
                    Counter<1>(clones, word, own).count(begin, std::min(begin + 32 * tile, last));
                }
            }
        }
    });
    gene_copies += clones.ploidy() * std::accumulate(sizes, sizes + parts, Count{0});
    for (const Count* own = totals; own < sizes; own += padded / clones.ploidy()) {
        std::transform(ones.begin(), ones.end(), own, ones.begin(), std::plus{});
    }
    rows += size;
}

// A locus's entropy is at least 4 ln 2 ν (1 - ν). That is least if all the uncounted gene copies
// carry the allele that is commoner among the counted.
bool AlleleCounts::entropy_may_be_at_most(double limit, const Clones& clones, Count all_gene_copies,
                                          int threads) {
    const auto least_entropy = [&, total = static_cast<double>(all_gene_copies)] {
        double sum = 0;
        for (const Count count : ones) {
            const Count minor = std::min(count, gene_copies - count);
            sum += static_cast<double>(minor) * static_cast<double>(all_gene_copies - minor);
        }
        return 4 * std::numbers::ln2 * sum / (total * total);
    };
    const std::size_t stage = std::max<std::size_t>(2048, clones.size / 512 * 64);
    while (least_entropy() <= limit * entropy_slack) {
        if (rows == clones.size) {
            return entropy_is_at_most(limit, ones, all_gene_copies);
        }
        extend(clones, std::min(rows + stage, clones.size), threads);
    }
    return false;
}

} // namespace outcross
