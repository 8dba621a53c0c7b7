// Dense couplings. Loci are taken in octets. The field on the loci of an octet,
// h_j = Σ_{i<j} f_ij s_i, is a sum of table rows, one for each earlier group of loci; the octet
// then contributes Σ_j h_j s_j, plus the pairs that lie inside it.
#include "fitness/landscape.hpp"
#include "support/buffer.hpp"
#include "support/parallel.hpp"

#include <array>

namespace outcross {
namespace {

// Four doubles make one AVX2 register, and the compiler splits them on narrower targets.
using Quad = double __attribute__((vector_size(32)));

struct alignas(64) Octet {
    Quad low;
    Quad high;
};

constexpr double spin(std::size_t bits, std::size_t position) {
    return ((bits >> position) & 1) != 0 ? 1.0 : -1.0;
}

// Tables take 2^Bits × 4 L² / Bits bytes, so long genomes use smaller groups.
template <std::size_t Bits> class DenseCouplings final : public Component {
  public:
    DenseCouplings(std::span<const double> couplings, std::size_t loci)
        : octets_(ceil_div(loci, 8)), inside_(octets_ * 256, 0.0) {
        matrix_.prepare(64 * octets_ * octets_);
        std::fill_n(matrix_.data(), 64 * octets_ * octets_, 0.0);
        for (std::size_t i = 0; i < loci; ++i) {
            for (std::size_t j = i + 1; j < loci; ++j) {
                matrix_[8 * octets_ * i + j] = matrix_[8 * octets_ * j + i] =
                    couplings[i * loci + j];
            }
        }
        const auto coupling = [&](std::size_t i, std::size_t j) {
            return j < loci ? couplings[i * loci + j] : 0.0;
        };
        for (std::size_t byte = 0; byte < 256; ++byte) {
            for (std::size_t k = 0; k < 4; ++k) {
                spins_[byte].low[k] = spin(byte, k);
                spins_[byte].high[k] = spin(byte, k + 4);
            }
        }
        fields_.prepare(first_row(octets_));
        for (std::size_t octet = 0; octet < octets_; ++octet) {
            tabulate_inside(octet, coupling);
            tabulate_fields(octet, coupling);
        }
    }

    void add(Genotypes genotypes, double* fitness) const override {
        dispatch([&]() OUTCROSS_INLINE {
            for (std::size_t octet = 0; octet < octets_; ++octet) {
                add_octet(octet, genotypes, fitness);
            }
        });
    }

    std::size_t cost() const override { return octets_ * octets_ / 4; }

    Anchor anchor(Genotypes reference) const override {
        Anchor result = Component::anchor(reference);
        for (Index locus = 0; locus < 8 * octets_; ++locus) {
            result.fields.push_back(field(reference.data, locus));
        }
        return result;
    }

    // Each changed locus turns against its field, which counts a pair of them twice too often.
    double value(const Anchor& anchor, const Word* reference, Differences list) const override {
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

    void move(Anchor& anchor, const Word* reference, Differences list) const override {
        anchor.value = value(anchor, reference, list);
        for (const Difference difference : list) {
            for (std::size_t locus = 0; locus < anchor.fields.size(); ++locus) {
                anchor.fields[locus] += 2 * spin_of(difference) * row(locus_of(difference))[locus];
            }
        }
    }

  private:
    static constexpr std::size_t rows = std::size_t{1} << Bits;
    static constexpr std::size_t groups_per_octet = 8 / Bits;

    static std::size_t first_row(std::size_t octet) {
        return (octet * octet - octet) / 2 * groups_per_octet * rows;
    }

    const double* row(Index locus) const { return &matrix_[8 * octets_ * locus]; }

    // Σ_j f_ij s_j
    double field(const Word* genotype, Index locus) const {
        double result = 0;
        dispatch([&]() OUTCROSS_INLINE {
            Octet sum{};
            for (std::size_t octet = 0; octet < octets_; ++octet) {
                Quad low;
                Quad high;
                __builtin_memcpy(&low, row(locus) + 8 * octet, sizeof low);
                __builtin_memcpy(&high, row(locus) + 8 * octet + 4, sizeof high);
                const Octet& signs = spins_[reinterpret_cast<const std::uint8_t*>(genotype)[octet]];
                sum.low += low * signs.low;
                sum.high += high * signs.high;
            }
            sum.low += sum.high;
            result = (sum.low[0] + sum.low[2]) + (sum.low[1] + sum.low[3]);
        });
        return result;
    }

    void tabulate_inside(std::size_t octet, const auto& coupling) {
        for (std::size_t j = 1; j < 8; ++j) {
            for (std::size_t i = 0; i < j; ++i) {
                const double value = coupling(8 * octet + i, 8 * octet + j);
                for (std::size_t byte = 0; byte < 256; ++byte) {
                    inside_[octet * 256 + byte] += value * spin(byte, i) * spin(byte, j);
                }
            }
        }
    }

    // Each locus of a group doubles the group's table: its row subtracted, and added.
    void tabulate_fields(std::size_t octet, const auto& coupling) {
        for (std::size_t group = 0; group < octet * groups_per_octet; ++group) {
            Octet* table = &fields_[first_row(octet) + group * rows];
            table[0] = Octet{};
            for (std::size_t bit = 0; bit < Bits; ++bit) {
                Octet row{};
                for (std::size_t k = 0; k < 4; ++k) {
                    row.low[k] = coupling(group * Bits + bit, 8 * octet + k);
                    row.high[k] = coupling(group * Bits + bit, 8 * octet + k + 4);
                }
                const std::size_t filled = std::size_t{1} << bit;
                for (std::size_t old = 0; old < filled; ++old) {
                    table[filled + old] = {table[old].low + row.low, table[old].high + row.high};
                    table[old] = {table[old].low - row.low, table[old].high - row.high};
                }
            }
        }
    }

    // Four genotypes at a time, which hides the latency of the additions.
    OUTCROSS_KERNEL void add_octet(std::size_t octet, Genotypes genotypes, double* fitness) const {
        std::size_t i = 0;
        for (; i + 4 <= genotypes.size; i += 4) {
            add_rows<4>(octet, genotypes.slice(i, 4), fitness + i);
        }
        for (; i < genotypes.size; ++i) {
            add_rows<1>(octet, genotypes.slice(i, 1), fitness + i);
        }
    }

    template <std::size_t Size>
    OUTCROSS_KERNEL void add_rows(std::size_t octet, Genotypes genotypes, double* fitness) const {
        const auto byte = [&](std::size_t i, std::size_t k) -> std::size_t {
            return reinterpret_cast<const std::uint8_t*>(genotypes[i])[k];
        };
        std::array<Octet, Size> fields{};
        const Octet* table = fields_.data() + first_row(octet);
        for (std::size_t k = 0; k < octet; ++k) {
            for (std::size_t part = 0; part < groups_per_octet; ++part, table += rows) {
#pragma GCC unroll 4
                for (std::size_t i = 0; i < Size; ++i) {
                    const Octet& row = table[(byte(i, k) >> (part * Bits)) % rows];
                    fields[i].low += row.low;
                    fields[i].high += row.high;
                }
            }
        }
#pragma GCC unroll 4
        for (std::size_t i = 0; i < Size; ++i) {
            const std::size_t own = byte(i, octet);
            const Quad terms = fields[i].low * spins_[own].low + fields[i].high * spins_[own].high;
            fitness[i] +=
                ((terms[0] + terms[2]) + (terms[1] + terms[3])) + inside_[octet * 256 + own];
        }
    }

    std::array<Octet, 256> spins_{};
    std::size_t octets_;
    std::vector<double> inside_;
    Buffer<double> matrix_; // Symmetric, and padded to whole octets
    Buffer<Octet> fields_;
};

} // namespace

ComponentPtr pairwise_component(std::span<const double> couplings, std::size_t loci) {
    if (loci <= 200) {
        return std::make_unique<DenseCouplings<8>>(couplings, loci);
    }
    return std::make_unique<DenseCouplings<4>>(couplings, loci);
}

} // namespace outcross
