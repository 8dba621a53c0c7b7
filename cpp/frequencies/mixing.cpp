// A recombinant's frequency is Σ over masks of chance × the mother's marginal × the father's, which
// is 4^L products in all. They are taken locus by locus: the child's allele is the mother's, with
// the father summed over both of his, or the other way round. The four genotypes of the two top
// loci go side by side in the lanes of a vector.
#include "frequencies/mixing.hpp"

#include "support/parallel.hpp"

#include <bit>
#include <stdexcept>

namespace outcross {
namespace {

using Quad = double __attribute__((vector_size(32)));

constexpr std::size_t unrolled_loci = 3;
constexpr std::size_t loci_per_slice = 10; // Crossing this many takes about a millisecond.

template <std::size_t Loci>
OUTCROSS_KERNEL void cross_few(const Quad* mother, const Quad* father, const double* chances,
                               Quad* __restrict out) {
    constexpr std::size_t half = std::size_t{1} << (Loci - 1);
    Quad hers[half]; // NOLINT(modernize-avoid-c-arrays): std::array drops vector attributes
    Quad his[half];  // NOLINT(modernize-avoid-c-arrays)
    for (std::size_t k = 0; k < half; ++k) {
        hers[k] = mother[k] + mother[half + k];
        his[k] = father[k] + father[half + k];
    }
    if constexpr (Loci == 1) {
        his[0] *= chances[0];
        hers[0] *= chances[1];
        out[0] += mother[0] * his[0] + hers[0] * father[0];
        out[1] += mother[1] * his[0] + hers[0] * father[1];
    } else {
#pragma GCC unroll 2
        for (std::size_t allele = 0; allele < 2; ++allele) {
            cross_few<Loci - 1>(mother + allele * half, his, chances, out + allele * half);
            cross_few<Loci - 1>(hers, father + allele * half, chances + half, out + allele * half);
        }
    }
}

// Sums each parent's frequencies over both alleles of its highest locus.
OUTCROSS_KERNEL void sum_out_highest(const Quad* mother, const Quad* father, std::size_t half,
                                     Quad* hers, Quad* his) {
    for (std::size_t k = 0; k < half; ++k) {
        hers[k] = mother[k] + mother[half + k];
        his[k] = father[k] + father[half + k];
    }
}

// Adds the offspring's frequencies to `out`. `scratch` is twice as long as each parent.
// NOLINTNEXTLINE(misc-no-recursion)
void cross(std::size_t loci, const Quad* mother, const Quad* father, const double* chances,
           Quad* out, Quad* scratch) {
    const std::size_t half = (std::size_t{1} << loci) / 2;
    Quad* hers = scratch;
    Quad* his = scratch + half;
    dispatch([&]() OUTCROSS_INLINE {
        if (loci == 0) {
            out[0] += chances[0] * mother[0] * father[0];
        } else if (loci == 1) {
            cross_few<1>(mother, father, chances, out);
        } else if (loci == 2) {
            cross_few<2>(mother, father, chances, out);
        } else if (loci == unrolled_loci) {
            cross_few<unrolled_loci>(mother, father, chances, out);
        } else {
            sum_out_highest(mother, father, half, hers, his);
        }
    });
    for (std::size_t allele = 0; loci > unrolled_loci && allele < 2; ++allele) {
        cross(loci - 1, mother + allele * half, his, chances, out + allele * half, his + half);
        cross(loci - 1, hers, father + allele * half, chances + half, out + allele * half,
              his + half);
    }
}

// One branch of what `cross` does. Each of the `levels` digits of `path`, in base 4, picks one of
// its four calls, so going through all paths in order adds the same terms in the same order.
void cross_branch(std::size_t loci, std::size_t levels, std::size_t path, const Quad* mother,
                  const Quad* father, const double* chances, Quad* out, Quad* scratch) {
    for (; levels > 0; --levels, --loci) {
        const std::size_t half = (std::size_t{1} << loci) / 2;
        const std::size_t branch = (path >> (2 * (levels - 1))) % 4;
        const std::size_t offset = branch / 2 * half; // Of the child's allele
        const bool from_father = branch % 2 == 1;
        sum_out_highest(mother, father, half, scratch, scratch + half);
        mother = from_father ? scratch : mother + offset;
        father = from_father ? father + offset : scratch + half;
        chances += from_father ? half : 0;
        out += offset;
        scratch += 2 * half;
    }
    cross(loci, mother, father, chances, out, scratch);
}

// Marginals are numbered in base 3: each top locus has allele 0, allele 1, or either.
std::size_t pattern(std::size_t genotype, std::size_t either, std::size_t loci) {
    std::size_t index = 0;
    for (std::size_t locus = loci; locus-- > 0;) {
        index = 3 * index + (((either >> locus) & 1) != 0 ? 2 : (genotype >> locus) & 1);
    }
    return index;
}

OUTCROSS_KERNEL void exchange(double* __restrict zeros, double* __restrict ones, std::size_t size,
                              std::array<double, 2> rates) {
    for (std::size_t k = 0; k < size; ++k) {
        const double zero = zeros[k];
        zeros[k] = (1 - rates[0]) * zero + rates[1] * ones[k];
        ones[k] = (1 - rates[1]) * ones[k] + rates[0] * zero;
    }
}

} // namespace

MaskChances::MaskChances(std::span<const double> chances) {
    if (chances.size() < 4 || !std::has_single_bit(chances.size())) {
        throw std::invalid_argument("there must be a chance for each mask of two loci or more");
    }
    const auto loci = static_cast<std::size_t>(std::countr_zero(chances.size()));
    top_ = loci >= 10 ? 4 : 2;
    rest_ = loci - top_;
    split_ = std::max(rest_, loci_per_slice) - loci_per_slice;
    for (std::size_t mask = 0; mask < chances.size() / 2; ++mask) {
        chances_.push_back(chances[mask] + chances[chances.size() - 1 - mask]);
    }
    for (std::size_t both = 0; both < std::size_t{1} << (2 * top_); ++both) {
        marginal_of_.push_back(static_cast<std::uint8_t>(pattern(both, both >> top_, top_)));
    }
    for (std::size_t index = 0; index <= marginal_of_.back(); ++index) {
        std::size_t place = 1;
        while (place <= index && index / place % 3 != 2) {
            place *= 3;
        }
        lowest_either_.push_back(static_cast<std::uint8_t>(place > index ? 0 : place));
    }
}

void RandomMating::tabulate_marginals(std::span<const double> frequencies, double* out) {
    with_words(std::size_t{1} << masks_->rest_, [&](auto size) OUTCROSS_INLINE {
        const double* next = frequencies.data();
        for (const std::size_t place : masks_->lowest_either_) {
            if (place == 0) {
                std::copy_n(next, size, out);
                next += size;
            } else {
                for (std::size_t k = 0; k < size; ++k) {
                    out[k] = (out - 2 * place * size)[k] + (out - place * size)[k];
                }
            }
            out += size;
        }
    });
}

// Does the tasks up to `end` for the offspring with four consecutive genotypes of the top loci.
void RandomMating::mate_part(std::size_t part, std::size_t end, std::span<double> frequencies) {
    const MaskChances& masks = *masks_;
    const std::size_t size = std::size_t{1} << masks.rest_;
    auto* mother = reinterpret_cast<Quad*>(&scratch_[5 * size * part]);
    Quad* father = mother + size;
    Quad* out = father + size;
    if (next_task_ == 0) {
        std::fill_n(out, size, Quad{});
    }
    const auto gather = [&](std::size_t either, std::size_t first, Quad* parent) OUTCROSS_INLINE {
        const std::uint8_t* indices = &masks.marginal_of_[(either << masks.top_) + 4 * part];
        const auto lane = [&](std::size_t k) { return &marginals_[first + size * indices[k]]; };
        const std::array lanes{lane(0), lane(1), lane(2), lane(3)};
        for (std::size_t k = 0; k < size; ++k) {
            parent[k] = Quad{lanes[0][k], lanes[1][k], lanes[2][k], lanes[3][k]};
        }
    };
    for (std::size_t task = next_task_; task < end; ++task) {
        const std::size_t mask = task >> (2 * masks.split_);
        const std::size_t path = task - (mask << (2 * masks.split_));
        if (path == 0) {
            gather(mask, 0, mother);
            gather(mask ^ lowest_bits(masks.top_), of_fathers_, father);
        }
        cross_branch(masks.rest_, masks.split_, path, mother, father, &masks.chances_[mask * size],
                     out, out + size);
    }
    for (std::size_t lane = 0; end == masks.tasks() && lane < 4; ++lane) {
        for (std::size_t k = 0; k < size; ++k) {
            frequencies[(4 * part + lane) * size + k] = out[k][lane];
        }
    }
}

void RandomMating::begin(const MaskChances& masks, std::span<const double> frequencies) {
    marginals_.resize(masks.lowest_either_.size() << masks.rest_);
    scratch_.resize(5 * frequencies.size() / 4);
    masks_ = &masks;
    next_task_ = of_fathers_ = 0;
    tabulate_marginals(frequencies, marginals_.data());
}

void RandomMating::begin(const MaskChances& masks, std::span<const double> mothers,
                         std::span<const double> fathers) {
    begin(masks, mothers);
    of_fathers_ = marginals_.size();
    marginals_.resize(2 * of_fathers_);
    tabulate_marginals(fathers, &marginals_[of_fathers_]);
}

bool RandomMating::continue_mating(std::span<double> frequencies, int threads) {
    const MaskChances& masks = *masks_;
    const std::size_t per_slice = std::size_t{4}
                                  << (2 * (loci_per_slice + masks.split_ - masks.rest_));
    const std::size_t end = std::min(masks.tasks(), next_task_ + per_slice);
    parallel_for((std::size_t{1} << masks.top_) / 4,
                 threads_for(masks.chances_.size() * frequencies.size() / 16, threads),
                 [&](std::size_t part) OUTCROSS_INLINE { mate_part(part, end, frequencies); });
    next_task_ = end;
    return end == masks.tasks();
}

void mutate_frequencies(const MutationRates& rates, std::span<double> frequencies, int threads) {
    constexpr std::size_t cached_loci = 12;
    constexpr std::size_t length = std::size_t{1} << cached_loci;
    threads = threads_for(frequencies.size() * rates.size() / 16, threads);
    parallel_blocks(
        rates.empty() ? 0 : frequencies.size(), length, threads, [&](Block block) OUTCROSS_INLINE {
            for (std::size_t locus = 0; locus < std::min(rates.size(), cached_loci); ++locus) {
                with_words(std::size_t{1} << locus, [&](auto bit) OUTCROSS_INLINE {
                    for (std::size_t first = block.begin; first < block.begin + block.size;
                         first += 2 * bit) {
                        exchange(&frequencies[first], &frequencies[first + bit], bit, rates[locus]);
                    }
                });
            }
        });
    for (std::size_t locus = cached_loci; locus < rates.size(); ++locus) {
        const std::size_t bit = std::size_t{1} << locus;
        parallel_blocks(frequencies.size() / 2, length, threads, [&](Block block) OUTCROSS_INLINE {
            const std::size_t first = block.begin + block.begin / bit * bit;
            exchange(&frequencies[first], &frequencies[first + bit], block.size, rates[locus]);
        });
    }
}

} // namespace outcross
