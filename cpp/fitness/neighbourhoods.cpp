// Kauffman's NK model: each group of loci looks its genotype up in a table of its own.
#include "fitness/incidence.hpp"
#include "fitness/landscape.hpp"

#include <array>

namespace outcross {
namespace {

class Neighbourhoods final : public Component {
  public:
    Neighbourhoods(Incidence groups, std::span<const double> tables)
        : groups_(std::move(groups)), tables_(tables.begin(), tables.end()),
          entries_(tables.size() / groups_.size()) {}

    // One group at a time, whose table stays in cache while its indices are built on vectors.
    void add(Genotypes genotypes, double* fitness) const override {
        constexpr std::size_t tile = 256;
        std::vector<std::uint32_t> columns(2 * genotypes.words * std::min(tile, genotypes.size));
        dispatch([&]() OUTCROSS_INLINE {
            for (std::size_t begin = 0; begin < genotypes.size; begin += tile) {
                const std::size_t size = std::min(tile, genotypes.size - begin);
                for (std::size_t i = 0; i < size; ++i) {
                    for (std::size_t half = 0; half < 2 * genotypes.words; ++half) {
                        columns[half * size + i] = static_cast<std::uint32_t>(
                            genotypes[begin + i][half / 2] >> (32 * (half % 2)));
                    }
                }
                for (std::size_t group = 0; group < groups_.size(); ++group) {
                    std::array<std::uint32_t, tile> indices;
                    std::fill_n(indices.begin(), size, 0);
                    for (const Index locus : groups_.members(group)) {
                        const std::uint32_t* column = &columns[locus / 32 * size];
                        for (std::size_t i = 0; i < size; ++i) {
                            indices[i] = 2 * indices[i] + ((column[i] >> (locus % 32)) & 1);
                        }
                    }
                    for (std::size_t i = 0; i < size; ++i) {
                        fitness[begin + i] += tables_[group * entries_ + indices[i]];
                    }
                }
            }
        });
    }

    std::size_t cost() const override { return groups_.start(groups_.size()) / 4; }

    double value(const Anchor& anchor, const Word* reference, Differences list) const override {
        double gained = 0;
        groups_.each_touched(list, [&](Index group) {
            std::size_t old = 0;
            std::size_t flipped = 0;
            for (const Index locus : groups_.members(group)) {
                old = 2 * old + (allele(reference, locus) ? 1 : 0);
                flipped = 2 * flipped + (touches(list, locus) ? 1 : 0);
            }
            gained += tables_[group * entries_ + (old ^ flipped)] - tables_[group * entries_ + old];
        });
        return anchor.value + gained;
    }

  private:
    Incidence groups_;
    std::vector<double> tables_;
    std::size_t entries_;
};

} // namespace

ComponentPtr neighbourhood_component(std::span<const Index> members, std::size_t width,
                                     std::span<const double> tables, std::size_t loci) {
    if (width == 0 || width > 30 || members.empty() ||
        tables.size() != (members.size() / width) << width) {
        throw std::invalid_argument("each neighbourhood needs a value for each of its genotypes");
    }
    std::vector<Index> starts;
    for (std::size_t start = 0; start <= members.size(); start += width) {
        starts.push_back(static_cast<Index>(start));
    }
    return std::make_unique<Neighbourhoods>(Incidence(starts, members, loci), tables);
}

} // namespace outcross
