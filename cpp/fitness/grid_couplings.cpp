// Dense couplings that are whole multiples of one step, summed in 16 bits.
//
// The field that one word of the genome puts on the loci of another, h_i = Σ_{j>i} f_ij s_j, is a
// sum of table rows, one for each group of four loci j. A pass does that for one pair of words,
// whose tables fit the L1 cache, and adds Σ_i h_i s_i to a wider sum. The tables take 4 L² bytes.
#include "fitness/coupling_matrix.hpp"

#include <array>
#include <cmath>

namespace outcross {
namespace {

// The field on the loci of one word. Copying half of the word into each 32-bit lane of a vector
// puts its first 16 alleles in the even 16-bit lanes. So the loci are in the order 0, 16, 1, 17,
// ...
struct alignas(64) Fields {
    std::array<std::int16_t, word_bits> lanes;

    static constexpr std::size_t lane_of(std::size_t bit) {
        return bit / 32 * 32 + 2 * (bit % 16) + bit % 32 / 16;
    }
};

// For each lane, the bit of its locus among those 16.
constexpr Fields own_bits = [] {
    Fields bits{};
    for (std::size_t bit = 0; bit < word_bits; ++bit) {
        bits.lanes[Fields::lane_of(bit)] = static_cast<std::int16_t>(1U << (bit % 16));
    }
    return bits;
}();

// GCC makes poor code of vectors that are wider than the target's, so each path has its own width.
template <std::size_t Bytes> struct Vectors {
    // NOLINTBEGIN(modernize-use-using): `using` would drop an attribute that depends on `Bytes`.
    typedef std::int16_t Shorts __attribute__((vector_size(Bytes), may_alias));
    typedef std::int32_t Ints __attribute__((vector_size(Bytes)));
    typedef std::uint32_t Unsigned __attribute__((vector_size(Bytes)));
    // NOLINTEND(modernize-use-using)
};

// A genotype's sum so far, spread over four lanes.
using Sum = Vectors<16>::Ints;

template <std::size_t Bytes>
OUTCROSS_KERNEL void add_lanes(const typename Vectors<Bytes>::Ints& lanes, Sum& sum) {
    if constexpr (Bytes == sizeof(Sum)) {
        sum += lanes;
    } else {
        typename Vectors<Bytes / 2>::Ints halves[2]; // NOLINT(modernize-avoid-c-arrays)
        __builtin_memcpy(halves, &lanes, Bytes);
        add_lanes<Bytes / 2>(halves[0] + halves[1], sum);
    }
}

// The field that some octets of a word put on the loci of another word.
template <std::size_t Bytes> class Field {
  public:
    OUTCROSS_KERNEL void add_octet(const Fields* tables, Word source, std::size_t octet,
                                   bool same_word) {
        const auto row = [&](std::size_t group) OUTCROSS_INLINE {
            // One rotation and one mask turn the group's four alleles into its row's offset in
            // bytes.
            const Word offset =
                std::rotl(source, 7 - 4 * static_cast<int>(group)) & (15 * sizeof(Fields));
            const char* bytes = reinterpret_cast<const char*>(tables) + offset;
            asm("" : "+r"(bytes)); // Leaves the table's offset to the load instruction.
            return reinterpret_cast<const Shorts*>(bytes) + 16 * group * parts;
        };
        const Shorts* low = row(2 * octet);
        const Shorts* high = row(2 * octet + 1);
#pragma GCC unroll 8
        for (std::size_t part = 0; part < parts; ++part) {
            // A locus puts a field only on earlier loci, so the first half of a word has none on
            // the second.
            if (!same_word || octet >= 4 || 2 * part < parts) {
                parts_[part] += low[part] + high[part];
            }
        }
    }

    // Adds Σ_i h_i s_i over the loci of the other word.
    OUTCROSS_KERNEL void add_to(Sum& sum, Word target) const {
        const auto* bits = reinterpret_cast<const Shorts*>(&own_bits);
        Ints wide{};
#pragma GCC unroll 8
        for (std::size_t part = 0; part < parts; ++part) {
            const auto half = static_cast<std::uint32_t>(2 * part < parts ? target : target >> 32);
            const auto alleles = reinterpret_cast<Shorts>(Unsigned{} + half);
            const auto terms =
                reinterpret_cast<Ints>((alleles & bits[part]) == 0 ? -parts_[part] : parts_[part]);
            wide += (reinterpret_cast<Ints>(reinterpret_cast<Unsigned>(terms) << 16) >> 16) +
                    (terms >> 16);
        }
        add_lanes<Bytes>(wide, sum);
    }

  private:
    // NOLINTBEGIN(readability-redundant-typename): Clang 14 needs it.
    using Shorts = typename Vectors<Bytes>::Shorts;
    using Ints = typename Vectors<Bytes>::Ints;
    using Unsigned = typename Vectors<Bytes>::Unsigned;
    // NOLINTEND(readability-redundant-typename)
    static constexpr std::size_t parts = sizeof(Fields) / Bytes;

    Shorts parts_[parts] = {}; // NOLINT(modernize-avoid-c-arrays)
};

// One pair of words, for a multiple of four genotypes. It takes several of them at once, because
// each addition has to wait for the one before.
template <std::size_t Bytes, bool SameWord>
OUTCROSS_KERNEL void add_pass(const Fields* tables, std::span<const Word> sources,
                              std::size_t octets, const Word* targets, Sum* sums) {
    constexpr std::size_t together = Bytes / 16;
    for (std::size_t first = 0; first < sources.size(); first += together) {
        std::array<Field<Bytes>, together> fields;
#pragma GCC unroll 8
        for (std::size_t octet = 0; octet < 8; ++octet) {
            if (octet == octets) {
                break;
            }
#pragma GCC unroll 4
            for (std::size_t k = 0; k < together; ++k) {
                fields[k].add_octet(tables, sources[first + k], octet, SameWord);
            }
        }
#pragma GCC unroll 4
        for (std::size_t k = 0; k < together; ++k) {
            fields[k].add_to(sums[first + k], targets[first + k]);
        }
    }
}

class GridCouplings final : public CouplingMatrix {
  public:
    GridCouplings(std::span<const double> couplings, std::size_t loci, double step)
        : CouplingMatrix(couplings, loci), step_(step), words_(words_for(loci)) {
        tables_.prepare(rows_of_pair * words_ * (words_ + 1) / 2);
        for (std::size_t source = 0; source < words_; ++source) {
            for (std::size_t target = 0; target <= source; ++target) {
                tabulate(couplings, source, target);
            }
        }
    }

    void add(Genotypes genotypes, double* fitness) const override {
        for (std::size_t begin = 0; begin < genotypes.size; begin += tile) {
            const Genotypes rows = genotypes.slice(begin, std::min(tile, genotypes.size - begin));
            dispatch_by_width([&](auto bytes)
                                  OUTCROSS_INLINE { add_tile<bytes>(rows, fitness + begin); });
        }
    }

    std::size_t cost() const override { return octets() * octets() / 16; }
    std::size_t most_changes() const override { return octets() / 20; }

  private:
    static constexpr std::size_t tile = 1024;
    static constexpr std::size_t rows_of_pair = 16 * word_bits / 4;

    static std::size_t first_row(std::size_t source, std::size_t target) {
        return rows_of_pair * (source * (source + 1) / 2 + target);
    }

    void tabulate(std::span<const double> couplings, std::size_t source, std::size_t target) {
        Fields* tables = &tables_[first_row(source, target)];
        std::fill_n(tables, rows_of_pair, Fields{});
        std::array<double, word_bits> reach{}; // The most that the field on each locus can come to
        for (std::size_t j = word_bits * source; j < std::min(loci(), word_bits * (source + 1));
             ++j) {
            Fields own{};
            for (std::size_t i = word_bits * target; i < std::min(j, word_bits * (target + 1));
                 ++i) {
                const double steps = couplings[i * loci() + j] / step_;
                reach[i % word_bits] += std::abs(steps);
                if (steps != std::nearbyint(steps) || reach[i % word_bits] >= 0x1p15) {
                    throw std::invalid_argument("the couplings do not fit the grid");
                }
                own.lanes[Fields::lane_of(i % word_bits)] = static_cast<std::int16_t>(steps);
            }
            for (std::size_t alleles = 0; alleles < 16; ++alleles) {
                const int sign = ((alleles >> (j % 4)) & 1) != 0 ? 1 : -1;
                auto& lanes = tables[16 * (j % word_bits / 4) + alleles].lanes;
                for (std::size_t lane = 0; lane < word_bits; ++lane) {
                    lanes[lane] = static_cast<std::int16_t>(lanes[lane] + sign * own.lanes[lane]);
                }
            }
        }
    }

    template <std::size_t Bytes>
    OUTCROSS_KERNEL void add_tile(Genotypes genotypes, double* fitness) const {
        // The words are gathered into columns, or reading them would evict the tables.
        thread_local Buffer<Word> gathered;
        const std::size_t size = ceil_div(genotypes.size, 4) * 4;
        const std::size_t stride = size + 8; // A power of two would share cache sets.
        gathered.prepare(words_ * stride);
        Word* columns = gathered.data();
        with_words(words_, [&](auto words) OUTCROSS_INLINE {
            for (std::size_t i = 0; i < size; ++i) {
                const Word* genotype = genotypes[std::min(i, genotypes.size - 1)];
                for (std::size_t w = 0; w < words; ++w) {
                    columns[w * stride + i] = genotype[w];
                }
            }
        });
        Sum sums[tile]; // NOLINT(modernize-avoid-c-arrays)
        std::array<std::int64_t, tile> totals;
        std::fill_n(totals.begin(), size, 0);
        for (std::size_t source = 0; source < words_; ++source) {
            const std::size_t count = std::min<std::size_t>(8, octets() - 8 * source);
            std::fill_n(sums, size, Sum{});
            const std::span<const Word> own(columns + source * stride, size);
            for (std::size_t target = 0; target < source; ++target) {
                add_pass<Bytes, false>(&tables_[first_row(source, target)], own, count,
                                       columns + target * stride, sums);
            }
            add_pass<Bytes, true>(&tables_[first_row(source, source)], own, count, own.data(),
                                  sums);
            for (std::size_t i = 0; i < size; ++i) {
                totals[i] += std::int64_t{sums[i][0]} + sums[i][1] + sums[i][2] + sums[i][3];
            }
        }
        for (std::size_t i = 0; i < genotypes.size; ++i) {
            fitness[i] += step_ * static_cast<double>(totals[i]);
        }
    }

    double step_;
    std::size_t words_;
    Buffer<Fields> tables_;
};

} // namespace

ComponentPtr grid_component(std::span<const double> couplings, std::size_t loci, double step) {
    return std::make_unique<GridCouplings>(couplings, loci, step);
}

} // namespace outcross
