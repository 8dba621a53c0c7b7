// This kernel is written twice: AVX-512 can keep a table of 16 sums in registers, and no
// compiler finds that. Both versions add the same numbers in the same order.
#include "fitness/signed_sums.hpp"

#include <array>

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace outcross {
namespace {

template <class T>
void add_by_bytes(const T* tables, const Word* bits, std::size_t size, T* __restrict out) {
    for (std::size_t i = 0; i < size; ++i) {
        const auto* signs = reinterpret_cast<const std::uint8_t*>(bits + i);
        asm("" : "+r"(signs)); // Keeps the loop scalar: gathers are slower than plain loads.
        const auto part = [&](std::size_t k) {
            std::uint16_t pair = 0;
            __builtin_memcpy(&pair, signs + k, sizeof pair);
            const T* table = tables + k * 256;
            return table[Word{pair} % 256] + (table + 256)[Word{pair} / 256];
        };
        out[i] += (part(0) + part(2)) + (part(4) + part(6));
    }
}

#ifdef __x86_64__
using Signs = Word __attribute__((vector_size(64)));

[[gnu::target("avx512f")]] OUTCROSS_KERNEL __m512d look_up(const double* table, Signs signs) {
    return _mm512_permutex2var_pd(_mm512_loadu_pd(table), reinterpret_cast<__m512i>(signs),
                                  _mm512_loadu_pd(table + 8));
}

[[gnu::target("avx512f")]] OUTCROSS_KERNEL Signs look_up(const std::uint64_t* table, Signs signs) {
    return reinterpret_cast<Signs>(_mm512_permutex2var_epi64(_mm512_loadu_si512(table),
                                                             reinterpret_cast<__m512i>(signs),
                                                             _mm512_loadu_si512(table + 8)));
}

// The sum over `Count` nibbles as a balanced tree, for eight strings of bits at once.
template <std::size_t First, std::size_t Count, class T>
[[gnu::target("avx512f")]] OUTCROSS_KERNEL auto sum_nibbles(const T* tables, Signs signs) {
    if constexpr (Count == 1) {
        return look_up(tables + 16 * First, signs >> (4 * First));
    } else {
        return sum_nibbles<First, Count / 2>(tables, signs) +
               sum_nibbles<First + Count / 2, Count / 2>(tables, signs);
    }
}

// Returns how many it has done, a multiple of eight.
template <class T>
[[gnu::target("avx512f")]] std::size_t add_by_nibbles(const T* __restrict tables, const Word* bits,
                                                      std::size_t size, T* __restrict out) {
    std::size_t done = 0;
    for (; done + 8 <= size; done += 8) {
        const auto signs = reinterpret_cast<Signs>(_mm512_loadu_si512(bits + done));
        const auto more = sum_nibbles<0, 16>(tables, signs);
        auto sums = more;
        __builtin_memcpy(&sums, out + done, sizeof sums);
        sums += more;
        __builtin_memcpy(out + done, &sums, sizeof sums);
    }
    return done;
}
#endif

constexpr std::size_t rows_in_tile = 1024;
constexpr std::size_t columns_in_tile = 8;
constexpr std::size_t column_stride = rows_in_tile + 8; // A power of two would share cache sets.

void gather_columns(Genotypes rows, std::size_t first, auto width, Word* columns) {
    for (std::size_t i = 0; i < rows.size; ++i) {
        __builtin_prefetch(rows[std::min(i + 32, rows.size - 1)] + first);
        for (std::size_t w = 0; w < width; ++w) {
            columns[w * column_stride + i] = rows[i][first + w];
        }
    }
}

} // namespace

template <class T>
SignedSums<T>::SignedSums(std::span<const T> values)
    : words_(words_for(values.size())), bytes_(words_ * 8 * 256) {
    const std::size_t sums = words_ * 16 * 16;
    nibbles_.prepare(sums);
    std::fill_n(nibbles_.data(), sums, T{});
    for (std::size_t i = 0; i < values.size(); ++i) {
        for (std::size_t nibble = 0; nibble < 16; ++nibble) {
            nibbles_[i / 4 * 16 + nibble] +=
                ((nibble >> (i % 4)) & 1) != 0 ? values[i] : -values[i];
        }
    }
    for (std::size_t entry = 0; entry < bytes_.size(); ++entry) {
        const T* pair = &nibbles_[entry / 256 * 32];
        bytes_[entry] = pair[entry % 16] + pair[16 + entry / 16 % 16];
    }
}

template <class T>
void SignedSums<T>::add(std::size_t word, const Word* bits, std::size_t size, T* out) const {
    std::size_t done = 0;
#ifdef __x86_64__
    if (simd_path() == SimdPath::avx512) {
        done = add_by_nibbles(&nibbles_[word * 16 * 16], bits, size, out);
    }
#endif
    add_by_bytes(&bytes_[word * 8 * 256], bits + done, size - done, out + done);
}

// One word of many genotypes at a time, so that its 16 kB of tables stay in the L1 cache. The words
// are first gathered into columns, or reading them would evict those tables.
template <class T> void SignedSums<T>::add(Genotypes genotypes, T* out) const {
    alignas(64) std::array<Word, columns_in_tile * column_stride> columns;
    for (std::size_t begin = 0; begin < genotypes.size; begin += rows_in_tile) {
        const Genotypes rows =
            genotypes.slice(begin, std::min(rows_in_tile, genotypes.size - begin));
        for (std::size_t first = 0; first < words_; first += columns_in_tile) {
            const std::size_t width = std::min(columns_in_tile, words_ - first);
            if (width == columns_in_tile) {
                gather_columns(rows, first, std::integral_constant<std::size_t, columns_in_tile>{},
                               columns.data());
            } else {
                gather_columns(rows, first, width, columns.data());
            }
            for (std::size_t w = 0; w < width; ++w) {
                add(first + w, &columns[w * column_stride], rows.size, out + begin);
            }
        }
    }
}

template class SignedSums<double>;
template class SignedSums<std::uint64_t>;

} // namespace outcross
