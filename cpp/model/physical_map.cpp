#include "model/physical_map.hpp"

#include <functional>
#include <numeric>
#include <stdexcept>

namespace outcross {

PhysicalMap::PhysicalMap(std::span<const Index> breaks, std::span<const double> rates,
                         std::vector<Index> places, std::vector<Index> chromosome_ends)
    : places_(std::move(places)), chromosome_ends_(std::move(chromosome_ends)) {
    const auto rises = [](std::span<const Index> values) {
        return std::ranges::adjacent_find(values, std::greater_equal{}) == values.end();
    };
    if (places_.empty() || chromosome_ends_.empty() || breaks.size() != rates.size() + 1 ||
        !rises(breaks) || !rises(chromosome_ends_) || !std::ranges::is_sorted(places_) ||
        breaks.back() > length() || places_.back() >= length() || length() > most_bases) {
        throw std::invalid_argument("the map and the loci do not fit the chromosomes");
    }
    for (std::size_t k = 0; k < rates.size(); ++k) {
        if (rates[k] != 0) {
            spans_.push_back({breaks[k], breaks[k + 1] - breaks[k]});
            crossovers_.push_back(rates[k] * spans_.back().length);
        }
    }
    index_loci();
}

void PhysicalMap::index_loci() {
    const std::size_t windows = std::clamp<std::size_t>(places_.size() / 4, 1 << 10, 1 << 20);
    while (length() >> shift_ > windows) {
        ++shift_;
    }
    loci_before_.assign((length() >> shift_) + 2, 0);
    for (const Index place : places_) {
        ++loci_before_[(place >> shift_) + 1];
    }
    std::partial_sum(loci_before_.begin(), loci_before_.end(), loci_before_.begin());
}

Index PhysicalMap::base_after_share(double share) const {
    double left = share * std::accumulate(crossovers_.begin(), crossovers_.end(), 0.0);
    for (std::size_t k = 0; k < spans_.size(); left -= crossovers_[k++]) {
        if (left < crossovers_[k]) {
            return spans_[k].first + static_cast<Index>(left / crossovers_[k] * spans_[k].length);
        }
    }
    return static_cast<Index>(share * length());
}

} // namespace outcross
