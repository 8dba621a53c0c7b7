// This kernel is written twice: AVX-512 can keep a table of 16 sums in registers, and no
// compiler finds that. Both versions add the same numbers in the same order.
#include "fitness/signed_sums.hpp"

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace outcross {
namespace {

void add_by_bytes(const double* tables, const Word* bits, std::size_t size,
                  double* __restrict out) {
    for (std::size_t i = 0; i < size; ++i) {
        const auto* signs = reinterpret_cast<const std::uint8_t*>(bits + i);
        asm("" : "+r"(signs)); // Keeps the loop scalar: gathers are slower than plain loads.
        const auto part = [&](std::size_t k) {
            std::uint16_t pair = 0;
            __builtin_memcpy(&pair, signs + k, sizeof pair);
            const double* table = tables + k * 256;
            return table[Word{pair} % 256] + (table + 256)[Word{pair} / 256];
        };
        out[i] += (part(0) + part(2)) + (part(4) + part(6));
    }
}

#ifdef __x86_64__
using Signs = Word __attribute__((vector_size(64)));

// The sum over `Count` nibbles as a balanced tree, for eight strings of bits at once.
template <std::size_t First, std::size_t Count>
[[gnu::target("avx512f")]] OUTCROSS_KERNEL __m512d sum_nibbles(const double* tables, Signs signs) {
    if constexpr (Count == 1) {
        return _mm512_permutex2var_pd(_mm512_loadu_pd(tables + 16 * First),
                                      reinterpret_cast<__m512i>(signs >> (4 * First)),
                                      _mm512_loadu_pd(tables + 16 * First + 8));
    } else {
        return sum_nibbles<First, Count / 2>(tables, signs) +
               sum_nibbles<First + Count / 2, Count / 2>(tables, signs);
    }
}

// Returns how many it has done, a multiple of eight.
[[gnu::target("avx512f")]] std::size_t add_by_nibbles(const double* __restrict tables,
                                                      const Word* bits, std::size_t size,
                                                      double* __restrict out) {
    std::size_t done = 0;
    for (; done + 8 <= size; done += 8) {
        const auto signs = reinterpret_cast<Signs>(_mm512_loadu_si512(bits + done));
        _mm512_storeu_pd(out + done,
                         _mm512_loadu_pd(out + done) + sum_nibbles<0, 16>(tables, signs));
    }
    return done;
}
#endif

} // namespace

SignedSums::SignedSums(std::span<const double> values)
    : bytes_(words_for(values.size()) * 8 * 256) {
    const std::size_t sums = words_for(values.size()) * 16 * 16;
    nibbles_.prepare(sums);
    std::fill_n(nibbles_.data(), sums, 0.0);
    for (std::size_t i = 0; i < values.size(); ++i) {
        for (std::size_t nibble = 0; nibble < 16; ++nibble) {
            nibbles_[i / 4 * 16 + nibble] +=
                ((nibble >> (i % 4)) & 1) != 0 ? values[i] : -values[i];
        }
    }
    for (std::size_t entry = 0; entry < bytes_.size(); ++entry) {
        const double* pair = &nibbles_[entry / 256 * 32];
        bytes_[entry] = pair[entry % 16] + pair[16 + entry / 16 % 16];
    }
}

void SignedSums::add(std::size_t word, const Word* bits, std::size_t size, double* out) const {
    std::size_t done = 0;
#ifdef __x86_64__
    if (simd_path() == SimdPath::avx512) {
        done = add_by_nibbles(&nibbles_[word * 16 * 16], bits, size, out);
    }
#endif
    add_by_bytes(&bytes_[word * 8 * 256], bits + done, size - done, out + done);
}

} // namespace outcross
