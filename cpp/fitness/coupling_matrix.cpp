#include "fitness/coupling_matrix.hpp"

namespace outcross {

CouplingMatrix::CouplingMatrix(std::span<const double> couplings, std::size_t loci)
    : loci_(loci), octets_(ceil_div(loci, 8)) {
    matrix_.prepare(64 * octets_ * octets_);
    std::fill_n(matrix_.data(), 64 * octets_ * octets_, 0.0);
    for (std::size_t i = 0; i < loci; ++i) {
        for (std::size_t j = i + 1; j < loci; ++j) {
            matrix_[8 * octets_ * i + j] = matrix_[8 * octets_ * j + i] = couplings[i * loci + j];
        }
    }
    for (std::size_t nibble = 0; nibble < 16; ++nibble) {
        for (std::size_t k = 0; k < 4; ++k) {
            spins_[nibble][k] = spin(nibble, k);
        }
    }
}

Anchor CouplingMatrix::anchor(Genotypes reference) const {
    Anchor result = Component::anchor(reference);
    for (Index locus = 0; locus < 8 * octets_; ++locus) {
        result.fields.push_back(field(reference.data, locus));
    }
    return result;
}

// Each changed locus turns against its field, which counts a pair of them twice too often.
double CouplingMatrix::value(const Anchor& anchor, const Word* reference, Differences list) const {
    double alone = 0;
    double together = 0;
    for (std::size_t k = 0; k < list.size(); ++k) {
        const Index locus = locus_of(list[k]);
        alone += spin_of(list[k]) *
                 (anchor.fields.empty() ? field(reference, locus) : anchor.fields[locus]);
        double earlier = 0;
        for (const Difference other : list.first(k)) {
            earlier += spin_of(other) * row(locus)[locus_of(other)];
        }
        together += spin_of(list[k]) * earlier;
    }
    return anchor.value + (2 * alone + 4 * together);
}

void CouplingMatrix::move(Anchor& anchor, const Word* reference, Differences list) const {
    anchor.value = value(anchor, reference, list);
    for (const Difference difference : list) {
        for (std::size_t locus = 0; locus < anchor.fields.size(); ++locus) {
            anchor.fields[locus] += 2 * spin_of(difference) * row(locus_of(difference))[locus];
        }
    }
}

double CouplingMatrix::field(const Word* genotype, Index locus) const {
    double result = 0;
    dispatch_up_to_avx2([&]() OUTCROSS_INLINE {
        Quad lows{};
        Quad highs{};
        for (std::size_t octet = 0; octet < octets_; ++octet) {
            Quad low;
            Quad high;
            __builtin_memcpy(&low, row(locus) + 8 * octet, sizeof low);
            __builtin_memcpy(&high, row(locus) + 8 * octet + 4, sizeof high);
            const std::size_t own = reinterpret_cast<const std::uint8_t*>(genotype)[octet];
            lows += low * spins_[own % 16];
            highs += high * spins_[own / 16];
        }
        lows += highs;
        result = (lows[0] + lows[2]) + (lows[1] + lows[3]);
    });
    return result;
}

} // namespace outcross
