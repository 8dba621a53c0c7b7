#include "population/modified_crossovers.hpp"

namespace outcross {

ModifiedCrossovers::ModifiedCrossovers(const Events& plain, std::span<const Level> covered,
                                       std::span<const double> factors)
    : covered_(covered.begin(), covered.end()), products_{1.0} {
    if (factors.size() > 8 || covered.size() < plain.num_sites() ||
        std::ranges::any_of(covered, [&](Level bits) { return bits >> factors.size() != 0; })) {
        throw std::invalid_argument("the modifiers do not fit the crossovers");
    }
    for (const double factor : factors) {
        for (std::size_t k = 0, known = products_.size(); k < known; ++k) {
            products_.push_back(products_[k] * factor);
        }
    }
    std::vector<std::vector<Index>> sites(products_.size());
    for (Index site = 0; site < plain.num_sites(); ++site) {
        if (plain.rate(site) > 0) {
            sites[covered[site]].push_back(site);
        }
    }
    for (std::size_t bits = 0; bits < sites.size(); ++bits) {
        std::vector<double> rates(sites[bits].size());
        std::ranges::transform(sites[bits], rates.begin(),
                               [&](Index site) { return plain.rate(site); });
        if (!rates.empty()) {
            regions_.push_back(
                {static_cast<Level>(bits), std::move(sites[bits]), Events(std::move(rates))});
        }
    }
    for (std::size_t level = 0; level < products_.size(); ++level) {
        double mean = 0;
        cumulative_.emplace_back();
        for (const Region& region : regions_) {
            mean += region.events.mean() * products_[region.covered & level];
            cumulative_.back().push_back(mean);
        }
        halves_.emplace_back(1, mean / 2);
        highest_chance_ = std::max(highest_chance_, -std::expm1(-mean));
    }
}

std::uint64_t ModifiedCrossovers::count(Level mother, Level father, bool is_screened,
                                        Stream& stream) const {
    const Events& hers = halves_[mother];
    const Events& his = halves_[father];
    const double target = stream.uniform() * (is_screened ? highest_chance_ : 1);
    if (target < hers.chance_of_any()) {
        const std::uint64_t from_her = hers.count(stream, true);
        return from_her + his.count(stream, false);
    }
    const double only_his = (1 - hers.chance_of_any()) * his.chance_of_any();
    return target < hers.chance_of_any() + only_his ? his.count(stream, true) : 0;
}

Index ModifiedCrossovers::site(Level mother, Level father, Stream& stream) const {
    std::size_t chosen = 0;
    if (regions_.size() > 1) {
        const std::vector<double>& hers = cumulative_[mother];
        const std::vector<double>& his = cumulative_[father];
        const double target = stream.uniform() * (hers.back() + his.back());
        while (hers[chosen] + his[chosen] < target) {
            ++chosen;
        }
    }
    return regions_[chosen].sites[regions_[chosen].events.site(stream)];
}

} // namespace outcross
