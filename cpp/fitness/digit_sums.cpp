#include "fitness/digit_sums.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace outcross {
namespace {

constexpr std::size_t digit_bits = 6; // Four digits sum within a byte.
constexpr std::size_t most_digits = 9;

// What the loci of a nibble add to the lowest sum, in units.
std::array<Word, 16> nibble_sums(std::span<const double> values, std::size_t nibble, double unit) {
    std::array<Word, 16> sums{};
    for (std::size_t i = 4 * nibble; i < std::min(4 * nibble + 4, values.size()); ++i) {
        const auto size = static_cast<Word>(2 * std::fabs(values[i]) / unit);
        for (std::size_t alleles = 0; alleles < 16; ++alleles) {
            sums[alleles] += (((alleles >> (i % 4)) & 1) != 0) == (values[i] > 0) ? size : 0;
        }
    }
    return sums;
}

#ifdef __x86_64__
// NOLINTBEGIN(modernize-avoid-c-arrays): std::array drops vector attributes
constexpr std::size_t lanes = 32;
constexpr std::size_t words_per_flush = 64; // Of the 16-bit counters

// A pair of genotypes shares a counter: `both` holds the even one's sum plus 256 times the odd
// one's.
using Shorts = std::uint16_t __attribute__((vector_size(32)));
struct alignas(32) Counters {
    Shorts both[most_digits];
    Shorts odd[most_digits];
};

// Vector k gets byte k of one word of each row.
[[gnu::target("avx2")]] OUTCROSS_KERNEL void transpose(const Word* const* rows, std::size_t word,
                                                       __m256i* bytes) {
    __m256i words[16];
    for (std::size_t i = 0; i < 16; ++i) {
        words[i] = _mm256_blend_epi32(
            _mm256_set1_epi64x(static_cast<long long>(rows[i][word])),
            _mm256_set1_epi64x(static_cast<long long>(rows[i + 16][word])), 0xf0);
    }
    __m256i twos[8];
    __m256i fours[8];
    __m256i eights[8];
    for (std::size_t i = 0; i < 8; ++i) {
        twos[i] = _mm256_unpacklo_epi8(words[2 * i], words[2 * i + 1]);
    }
    for (std::size_t i = 0; i < 4; ++i) {
        fours[i] = _mm256_unpacklo_epi16(twos[2 * i], twos[2 * i + 1]);
        fours[i + 4] = _mm256_unpackhi_epi16(twos[2 * i], twos[2 * i + 1]);
    }
    for (const std::size_t i : {0U, 1U, 4U, 5U}) {
        eights[i] = _mm256_unpacklo_epi32(fours[i + i % 2], fours[i + i % 2 + 1]);
        eights[i + 2] = _mm256_unpackhi_epi32(fours[i + i % 2], fours[i + i % 2 + 1]);
    }
    for (std::size_t i = 0; i < 8; i += 2) {
        bytes[i] = _mm256_unpacklo_epi64(eights[i], eights[i + 1]);
        bytes[i + 1] = _mm256_unpackhi_epi64(eights[i], eights[i + 1]);
    }
}

[[gnu::target("avx2")]] void count_digits(const Word* const* rows, std::size_t first,
                                          std::size_t end, std::size_t digits,
                                          const std::uint8_t* tables, Counters& counters) {
    const auto* table = reinterpret_cast<const __m128i*>(tables) + first * 16 * digits;
    const __m256i low = _mm256_set1_epi8(15);
    for (std::size_t word = first; word < end; ++word) {
        __m256i bytes[8];
        transpose(rows, word, bytes);
        for (std::size_t k = 0; k < 8; k += 2) {
            const __m256i nibbles[4]{bytes[k] & low, _mm256_srli_epi16(bytes[k], 4) & low,
                                     bytes[k + 1] & low, _mm256_srli_epi16(bytes[k + 1], 4) & low};
            for (std::size_t digit = 0; digit < digits; ++digit) {
                __m256i sum = _mm256_setzero_si256();
                for (const __m256i& nibble : nibbles) {
                    const __m256i values = _mm256_broadcastsi128_si256(_mm_loadu_si128(table++));
                    sum = _mm256_add_epi8(sum, _mm256_shuffle_epi8(values, nibble));
                }
                counters.both[digit] += reinterpret_cast<Shorts>(sum);
                counters.odd[digit] += reinterpret_cast<Shorts>(sum) >> 8;
            }
        }
    }
}
// NOLINTEND(modernize-avoid-c-arrays)
#endif

} // namespace

std::optional<DigitSums> DigitSums::of_exact(std::span<const double> values) {
    DigitSums result;
    for (const double value : values) {
        result.lowest_ -= std::fabs(value);
    }
    int exponent = 0;
    std::frexp(result.lowest_, &exponent);
    const double finest = std::ldexp(1, std::max(exponent - 52, -1022));
    Word used = 0;
    for (const double value : values) {
        const double steps = std::fabs(value) / finest;
        if (steps != std::floor(steps)) {
            return std::nullopt;
        }
        used |= static_cast<Word>(steps);
    }
    result.unit_ = std::ldexp(2 * finest, std::countr_zero(used));
    result.words_ = words_for(values.size());
    const std::size_t nibbles = 16 * result.words_;
    Word largest = 1;
    for (std::size_t nibble = 0; nibble < nibbles; ++nibble) {
        largest = std::max(largest, std::ranges::max(nibble_sums(values, nibble, result.unit_)));
    }
    result.digits_ = ceil_div(static_cast<std::size_t>(std::bit_width(largest)), digit_bits);
    result.tables_.resize(nibbles * result.digits_ * 16);
    for (std::size_t nibble = 0; nibble < nibbles; ++nibble) {
        const auto sums = nibble_sums(values, nibble, result.unit_);
        for (std::size_t digit = 0; digit < result.digits_; ++digit) {
            std::ranges::transform(
                sums,
                &result.tables_[((nibble / 4 * result.digits_ + digit) * 4 + nibble % 4) * 16],
                [&](Word sum) {
                    return static_cast<std::uint8_t>((sum >> (digit_bits * digit)) % 64);
                });
        }
    }
    return result;
}

#ifdef __x86_64__
void DigitSums::add(Genotypes genotypes, double* out) const {
    dispatch([&]() OUTCROSS_INLINE {
        for (std::size_t begin = 0; begin < genotypes.size; begin += lanes) {
            const std::size_t size = std::min(lanes, genotypes.size - begin);
            std::array<const Word*, lanes> rows; // The two halves take the even and the odd lanes.
            for (std::size_t lane = 0; lane < lanes; ++lane) {
                rows[lane] = genotypes[begin + std::min(lane / 2 + lane % 2 * lanes / 2, size - 1)];
            }
            std::array<double, lanes> sums;
            sums.fill(lowest_);
            for (std::size_t first = 0; first < words_; first += words_per_flush) {
                Counters counters{};
                count_digits(rows.data(), first, std::min(first + words_per_flush, words_), digits_,
                             tables_.data(), counters);
                double place = unit_;
                for (std::size_t digit = 0; digit < digits_; ++digit, place *= 64) {
                    std::array<int, lanes> counts;
                    for (std::size_t k = 0; k < lanes / 2; ++k) {
                        counts[k] = static_cast<std::uint16_t>(counters.both[digit][k] -
                                                               256 * counters.odd[digit][k]);
                        counts[k + lanes / 2] = counters.odd[digit][k];
                    }
                    for (std::size_t k = 0; k < lanes; ++k) {
                        sums[k] += place * counts[k];
                    }
                }
            }
            for (std::size_t i = 0; i < size; ++i) {
                out[begin + i] += sums[i];
            }
        }
    });
}
#else
void DigitSums::add(Genotypes /*genotypes*/, double* /*out*/) const {
    throw std::logic_error("this processor has no AVX2 path");
}
#endif

} // namespace outcross
