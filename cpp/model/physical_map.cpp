#include "model/physical_map.hpp"

#include <bit>
#include <cmath>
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
    const auto is_rate = [](double rate) { return rate >= 0 && rate < 1e100; };
    if (places_.empty() || chromosome_ends_.empty() || breaks.size() != rates.size() + 1 ||
        !rises(breaks) || !rises(chromosome_ends_) || !std::ranges::is_sorted(places_) ||
        breaks.front() != 0 || breaks.back() != length() || places_.back() >= length() ||
        length() > most_bases || !std::ranges::all_of(rates, is_rate)) {
        throw std::invalid_argument("the map and the loci do not fit the chromosomes");
    }
    measure(breaks, rates);
    const std::size_t wanted = std::max(span_bases_.size(), places_.size() / 16);
    window_bits_ = std::clamp(static_cast<unsigned>(std::bit_width(wanted)), 10U, 20U);
    spans_.index(window_bits_);
    loci_.index(window_bits_);
}

// Each base's length is rounded up, so that the bases cover all points. What then lies past the
// last point is about a hundred-millionth of the map.
void PhysicalMap::measure(std::span<const Index> breaks, std::span<const double> rates) {
    for (std::size_t k = 0; k < rates.size(); ++k) {
        mean_crossovers_ += rates[k] * (breaks[k + 1] - breaks[k]);
    }
    const double points = std::ldexp(1 + 1e-8, point_bits);
    Point start = 0;
    auto place = places_.begin();
    for (std::size_t k = 0; k < rates.size(); ++k) {
        const Point per_base =
            rates[k] > 0 ? static_cast<Point>(std::ceil(rates[k] / mean_crossovers_ * points)) : 0;
        if (per_base > 0) {
            span_bases_.push_back({per_base, breaks[k]});
            spans_.starts.push_back(start);
        }
        for (; place != places_.end() && *place < breaks[k + 1]; ++place) {
            loci_.starts.push_back(start + per_base * (*place - breaks[k]));
        }
        start += per_base * (breaks[k + 1] - breaks[k]);
    }
}

void PhysicalMap::Marks::index(unsigned window_bits) {
    const std::size_t windows = std::size_t{1} << window_bits;
    before.assign(windows + 2, 0);
    for (const Point start : starts) {
        ++before[std::min<Point>(start >> (point_bits - window_bits), windows) + 1];
    }
    std::partial_sum(before.begin(), before.end(), before.begin());
}

Index PhysicalMap::base_after_share(double share) const {
    if (span_bases_.empty()) {
        return static_cast<Index>(share * length());
    }
    return base_at(static_cast<Index>(share * static_cast<double>(windows())), [] { return 0U; });
}

} // namespace outcross
