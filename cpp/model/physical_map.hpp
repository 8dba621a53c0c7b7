// A genome in base pairs: where crossovers fall in it, and where its loci lie. Its chromosomes are
// laid end to end, and its bases count from 0.
//
// A crossover is a uniform point on the genetic map, which is measured in whole numbers so that its
// base and its loci agree exactly. The map is cut into equal windows. Most of a real genome's hold
// no locus, and a run then needs to know only the window.
#pragma once

#include "support/genotypes.hpp"

#include <algorithm>
#include <span>
#include <vector>

namespace outcross {

class PhysicalMap {
  public:
    static constexpr Index most_bases = 4'000'000'000;

    // The rates are crossovers a base, and each holds from one of the `breaks` up to the next.
    // `places` has the base of each locus, in order. Every chromosome needs a locus.
    PhysicalMap(std::span<const Index> breaks, std::span<const double> rates,
                std::vector<Index> places, std::vector<Index> chromosome_ends);

    Index length() const { return chromosome_ends_.back(); }
    std::span<const Index> chromosome_ends() const { return chromosome_ends_; }
    std::span<const Index> places() const { return places_; }
    double mean_crossovers() const { return mean_crossovers_; }
    std::size_t windows() const { return std::size_t{1} << window_bits_; }

    // The base that a crossover follows. random_word() places it within its window.
    OUTCROSS_KERNEL Index base_at(Index window, const auto& random_word) const {
        const Point point = point_in(window, random_word());
        const std::size_t span = spans_.up_to(window, point) - 1;
        const Span own = span_bases_[span];
        return own.first + static_cast<Index>((point - spans_.starts[span]) / own.per_base);
    }

    // The number of loci at that base or before it.
    OUTCROSS_KERNEL Index loci_up_to(Index window, const auto& random_word) const {
        if (loci_.before[window] == loci_.before[window + 1]) [[likely]] {
            return loci_.before[window];
        }
        return loci_.up_to(window, point_in(window, random_word()));
    }

    // The base before which about this share of all crossovers falls.
    Index base_after_share(double share) const;

  private:
    using Point = std::uint64_t;
    static constexpr unsigned point_bits = 62;

    // Bases with one rate, which is above 0.
    struct Span {
        Point per_base;
        Index first;
    };

    // Where spans or loci start on the map.
    struct Marks {
        std::vector<Point> starts;
        std::vector<Index> before; // How many start before each window

        void index(unsigned window_bits);

        OUTCROSS_KERNEL Index up_to(Index window, Point point) const {
            const Point* all = starts.data();
            return static_cast<Index>(
                std::upper_bound(all + before[window], all + before[window + 1], point) - all);
        }
    };

    OUTCROSS_KERNEL Point point_in(Index window, Word random) const {
        return Point{window} << (point_bits - window_bits_) |
               random >> (word_bits - point_bits + window_bits_);
    }

    void measure(std::span<const Index> breaks, std::span<const double> rates);

    std::vector<Index> places_;
    std::vector<Index> chromosome_ends_;
    double mean_crossovers_ = 0;
    unsigned window_bits_ = 0;
    std::vector<Span> span_bases_;
    Marks spans_;
    Marks loci_;
};

} // namespace outcross
