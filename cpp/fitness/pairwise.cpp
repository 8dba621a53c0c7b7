// Dense couplings. Loci are taken in octets. The field on the loci of an octet,
// h_i = Σ_{j>i} f_ij s_j, is a sum of table rows, one for each later group of loci; the octet
// then contributes Σ_i h_i s_i, plus the pairs that lie inside it.
//
// Tables are kept for groups of four loci, and take 16 L² bytes. A large batch first widens a few
// at a time into tables for eight, which halves its look-ups and still fits the L2 cache.
#include "fitness/coupling_matrix.hpp"

namespace outcross {
namespace {

struct alignas(64) Octet {
    Quad low;
    Quad high;
};

// The sums of four vectors' lanes.
OUTCROSS_KERNEL void add_across(const Quad& a, const Quad& b, const Quad& c, const Quad& d,
                                double* out) {
    const Quad ab = Quad{a[0], b[0], a[2], b[2]} + Quad{a[1], b[1], a[3], b[3]};
    const Quad cd = Quad{c[0], d[0], c[2], d[2]} + Quad{c[1], d[1], c[3], d[3]};
    Quad sums;
    __builtin_memcpy(&sums, out, sizeof sums);
    sums += Quad{ab[0], ab[1], cd[2], cd[3]} + Quad{ab[2], ab[3], cd[0], cd[1]};
    __builtin_memcpy(out, &sums, sizeof sums);
}

// The octets that a column holds of each genotype
constexpr std::size_t span = 16;

// One octet against a few later ones, for a multiple of four genotypes.
struct Pass {
    const std::uint8_t* own;   // The first genotype's octet; the next one's is `span` further on
    const std::uint8_t* later; // Likewise
    const double* inside;
    std::size_t size;
    double* sums;
};

class DenseCouplings final : public CouplingMatrix {
  public:
    DenseCouplings(std::span<const double> couplings, std::size_t loci)
        : CouplingMatrix(couplings, loci), inside_((octets() + 1) * 256, 0.0) {
        const auto coupling = [&](std::size_t i, std::size_t j) {
            return j < loci ? couplings[i * loci + j] : 0.0;
        };
        fields_.prepare(first_row(octets()));
        for (std::size_t octet = 0; octet < octets(); ++octet) {
            tabulate_inside(octet, coupling);
            tabulate_fields(octet, coupling);
        }
    }

    void add(Genotypes genotypes, double* fitness) const override {
        constexpr std::size_t most = 12288;
        for (std::size_t begin = 0; begin < genotypes.size; begin += most) {
            add_tile(genotypes.slice(begin, std::min(most, genotypes.size - begin)),
                     fitness + begin);
        }
    }

    std::size_t cost() const override { return octets() * octets() / 4; }
    std::size_t most_changes() const override { return octets() / 4; }

  private:
    static constexpr std::size_t worth_widening = 256;
    static constexpr std::size_t widest = 12; // Tables in one pass

    std::size_t first_row(std::size_t octet) const {
        return 16 * octet * (2 * octets() - octet - 1);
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
        for (std::size_t group = 2 * octet + 2; group < 2 * octets(); ++group) {
            Octet* table = &fields_[first_row(octet) + (group - 2 * octet - 2) * 16];
            table[0] = Octet{};
            for (std::size_t bit = 0; bit < 4; ++bit) {
                Octet row{};
                for (std::size_t k = 0; k < 4; ++k) {
                    row.low[k] = coupling(8 * octet + k, 4 * group + bit);
                    row.high[k] = coupling(8 * octet + k + 4, 4 * group + bit);
                }
                const std::size_t filled = std::size_t{1} << bit;
                for (std::size_t old = 0; old < filled; ++old) {
                    table[filled + old] = {table[old].low + row.low, table[old].high + row.high};
                    table[old] = {table[old].low - row.low, table[old].high - row.high};
                }
            }
        }
    }

    // The words are first gathered into columns, so that a pass reads only what it needs.
    void add_tile(Genotypes genotypes, double* fitness) const {
        thread_local Buffer<std::uint8_t> gathered;
        thread_local Buffer<double> totals;
        const std::size_t size = ceil_div(genotypes.size, 4) * 4;
        const std::size_t stride = span * (size | 4); // A power of two would share cache sets.
        gathered.prepare(stride * ceil_div(octets(), span));
        totals.prepare(size);
        const auto column = [stride, columns = gathered.data()](std::size_t octet) {
            return columns + octet / span * stride + octet % span;
        };
        with_words(genotypes.words, [&](auto words) {
            for (std::size_t i = 0; i < size; ++i) {
                const Word* genotype = genotypes[std::min(i, genotypes.size - 1)];
                for (std::size_t w = 0; w < words; ++w) {
                    __builtin_memcpy(column(8 * w) + span * i, genotype + w, sizeof(Word));
                }
            }
        });
        double* sums = totals.data();
        std::fill_n(sums, size, 0.0);
        for (std::size_t octet = 0; octet + 1 < octets(); ++octet) {
            for (std::size_t first = octet + 1; first < octets();) {
                const std::size_t rest = std::min(octets() - first, span - first % span);
                const std::size_t width = rest > widest ? rest / 2 : rest;
                // The table after the last is of zeros.
                const double* inside = &inside_[256 * (first == octet + 1 ? octet : octets())];
                add_pass({column(octet), column(first), inside, size, sums}, octet, first, width);
                first += width;
            }
        }
        const double* inside = &inside_[256 * (octets() - 1)];
        const std::uint8_t* last = column(octets() - 1);
        for (std::size_t i = 0; i < genotypes.size; ++i) {
            fitness[i] += sums[i] + inside[last[span * i]];
        }
    }

    void add_pass(Pass pass, std::size_t octet, std::size_t first, std::size_t width) const {
        const Octet* narrow = &fields_[first_row(octet) + 32 * (first - octet - 1)];
        if (pass.size < worth_widening) {
            dispatch_up_to_avx2([&]() OUTCROSS_INLINE { look_up<4>(pass, narrow, width); });
            return;
        }
        thread_local Buffer<Octet> widened;
        widened.prepare(widest * 256);
        Octet* wide = widened.data();
        dispatch_up_to_avx2([&]() OUTCROSS_INLINE {
            for (std::size_t k = 0; k < width; ++k) {
                const std::size_t rows = std::size_t{1}
                                         << std::min<std::size_t>(8, loci() - 8 * (first + k));
                for (std::size_t upper = 0; 16 * upper < rows; ++upper) {
                    const Octet high = narrow[32 * k + 16 + upper];
                    for (std::size_t lower = 0; lower < 16; ++lower) {
                        const Octet& low = narrow[32 * k + lower];
                        Octet& both = wide[256 * k + 16 * upper + lower];
                        both.low = low.low + high.low;
                        both.high = low.high + high.high;
                    }
                }
            }
            look_up_unrolled(pass, wide, width);
        });
    }

    template <std::size_t Width = widest>
    OUTCROSS_KERNEL void look_up_unrolled(Pass pass, const Octet* tables, std::size_t width) const {
        if (width == Width) {
            look_up<8>(pass, tables, std::integral_constant<std::size_t, Width>{});
        } else if constexpr (Width > 1) {
            look_up_unrolled<Width - 1>(pass, tables, width);
        }
    }

    template <std::size_t Bits>
    OUTCROSS_KERNEL void look_up(Pass pass, const Octet* tables, auto width) const {
        const auto sum_for = [&](std::size_t i, Quad& terms) OUTCROSS_INLINE {
            Quad low = -Quad{}; // Adding to minus zero changes nothing, so the compiler skips it.
            Quad high = -Quad{};
            for (std::size_t k = 0; k < width; ++k) {
                const std::size_t byte = pass.later[span * i + k];
                if constexpr (Bits == 8) {
                    const Octet* row = tables + byte;
                    asm("" : "+r"(row)); // Leaves the table's offset to the load instruction.
                    low += row[256 * k].low;
                    high += row[256 * k].high;
                } else {
                    const Octet& first = tables[32 * k + byte % 16];
                    const Octet& second = tables[32 * k + 16 + byte / 16];
                    low += first.low + second.low;
                    high += first.high + second.high;
                }
            }
            const std::size_t own = pass.own[span * i];
            terms = (low * spins(own % 16) + Quad{pass.inside[own]}) + high * spins(own / 16);
        };
        for (std::size_t i = 0; i < pass.size; i += 4) {
            Quad a;
            Quad b;
            Quad c;
            Quad d;
            sum_for(i, a);
            sum_for(i + 1, b);
            sum_for(i + 2, c);
            sum_for(i + 3, d);
            add_across(a, b, c, d, pass.sums + i);
        }
    }

    std::vector<double> inside_;
    Buffer<Octet> fields_;
};

} // namespace

ComponentPtr pairwise_component(std::span<const double> couplings, std::size_t loci) {
    return std::make_unique<DenseCouplings>(couplings, loci);
}

} // namespace outcross
