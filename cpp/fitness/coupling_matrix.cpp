#include "fitness/coupling_matrix.hpp"

namespace outcross {

CouplingMatrix::CouplingMatrix(std::span<const double> couplings, std::size_t loci)
    : loci_(loci), octets_(ceil_div(loci, 8)) {
    matrix_.prepare(64 * octets_ * octets_);
    std::fill_n(matrix_.data(), 64 * octets_ * octets_, 0.0);
    std::vector<double> sums(loci);
    double total = 0;
    for (std::size_t i = 0; i < loci; ++i) {
        for (std::size_t j = i + 1; j < loci; ++j) {
            matrix_[8 * octets_ * i + j] = matrix_[8 * octets_ * j + i] = couplings[i * loci + j];
            sums[i] += couplings[i * loci + j];
            sums[j] += couplings[i * loci + j];
            total += couplings[i * loci + j];
        }
    }
    row_sums_ = additive_component(sums, total);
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
    for (const Difference difference : list) {
        const Index locus = locus_of(difference);
        alone += spin_of(difference) *
                 (anchor.fields.empty() ? field(reference, locus) : anchor.fields[locus]);
    }
    return anchor.value + (2 * alone + 4 * among(list));
}

double CouplingMatrix::among(Differences list) const {
    double sum = 0;
    for (std::size_t k = 0; k < list.size(); ++k) {
        double earlier = 0;
        for (const Difference other : list.first(k)) {
            earlier += spin_of(other) * row(locus_of(list[k]))[locus_of(other)];
        }
        sum += spin_of(list[k]) * earlier;
    }
    return sum;
}

// With Q the haploid's value, the pair (a, b) has [Q(a | b) + Q(a & b)] / 2, less the couplings
// among its heterozygous loci. Those are a quarter of Q(a ^ b) and the `row_sums_` of a ^ b
// together.
void CouplingMatrix::add_pairs(Genotypes copies, double* fitness) const {
    constexpr std::size_t length = 4096;
    const std::size_t most = std::min(length, copies.size / 2);
    thread_local Buffer<Word> derived;
    thread_local Buffer<double> values;
    derived.prepare(3 * most * copies.words);
    values.prepare(3 * most);
    each_run_of_pairs(copies, length, [&](Genotypes some, std::size_t first) {
        const std::size_t size = some.size / 2;
        combined(some, derived.data(), std::bit_or{});
        combined(some, &derived[size * some.words], std::bit_and{});
        const Genotypes unlike = combined(some, &derived[2 * size * some.words], std::bit_xor{});
        std::fill_n(values.data(), 3 * size, 0.0);
        add({derived.data(), 3 * size, some.words}, values.data());
        row_sums_->add(unlike, &values[2 * size]);
        for (std::size_t k = 0; k < size; ++k) {
            fitness[first + k] += (values[k] + values[size + k]) / 2 - values[2 * size + k] / 4;
        }
    });
}

// A pair of loci counts in the mean of the copies as it should, unless both are heterozygous.
double CouplingMatrix::departure_from_mean(const Word* /*reference*/, Differences /*first*/,
                                           Differences heterozygous) const {
    return -among(heterozygous);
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
