// A genome in base pairs: where crossovers fall in it, and where its loci lie. Its chromosomes are
// laid end to end, and its bases count from 0.
#pragma once

#include "random/stream.hpp"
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

    // The mean crossovers in each span, which is an interval with one rate.
    const std::vector<double>& crossovers_by_span() const { return crossovers_; }

    OUTCROSS_KERNEL Index random_base(Index span, Stream& stream) const {
        return spans_[span].first + stream.below(spans_[span].length);
    }

    // The number of loci at this base or before it.
    OUTCROSS_KERNEL Index loci_up_to(Index base) const {
        const Index* window = &loci_before_[base >> shift_];
        const Index* places = places_.data();
        return static_cast<Index>(std::upper_bound(places + window[0], places + window[1], base) -
                                  places);
    }

    // The base before which about this share of all crossovers falls.
    Index base_after_share(double share) const;

  private:
    struct Span {
        Index first;
        Index length;
    };

    void index_loci();

    std::vector<Span> spans_;
    std::vector<double> crossovers_;
    std::vector<Index> places_;
    std::vector<Index> chromosome_ends_;
    // The loci before each window of 2^shift bases. Most windows of a real genome hold none, so a
    // search seldom has to read the places.
    std::vector<Index> loci_before_;
    unsigned shift_ = 0;
};

} // namespace outcross
