#include "random/events.hpp"

#include <functional>
#include <numeric>
#include <stdexcept>

namespace outcross {

Events::Events(std::vector<double> rates)
    : sites_(static_cast<std::uint32_t>(rates.size())), rates_(std::move(rates)) {
    tabulate();
}

Events::Events(std::size_t sites, double rate)
    : sites_(static_cast<std::uint32_t>(sites)), rates_{rate} {
    tabulate();
}

void Events::tabulate() {
    for (std::size_t site = 0; site < sites_; ++site) { // A product would round differently.
        mean_ += rate(site);
    }
    if (!std::isfinite(mean_) ||
        std::any_of(rates_.begin(), rates_.end(), [](double rate) { return rate < 0; })) {
        throw std::invalid_argument("rates must be finite and not negative");
    }
    if (mean_ <= largest_inverted_mean) {
        tabulate_counts();
    }
    if (std::adjacent_find(rates_.begin(), rates_.end(), std::not_equal_to{}) != rates_.end()) {
        tabulate_sites();
    }
}

// Summed from the far end, so that the tail keeps its precision however small the mean is.
void Events::tabulate_counts() {
    constexpr std::size_t terms = 100; // P(count ≥ 100) is under 1e-44 at the largest mean.
    survival_.assign(terms + 1, 0.0);
    survival_[0] = std::exp(-mean_);
    for (std::size_t k = 1; k < terms; ++k) {
        survival_[k] = survival_[k - 1] * mean_ / static_cast<double>(k);
    }
    std::partial_sum(survival_.rbegin(), survival_.rend(), survival_.rbegin());
}

void Events::tabulate_sites() {
    const auto sites = static_cast<std::uint32_t>(rates_.size());
    std::vector<std::uint32_t> under;
    std::vector<std::uint32_t> over;
    for (std::uint32_t site = 0; site < sites; ++site) {
        aliases_.push_back({rates_[site] / mean_ * sites, site});
        (aliases_.back().keep < 1 ? under : over).push_back(site);
    }
    while (!under.empty() && !over.empty()) {
        Alias& filled = aliases_[under.back()];
        under.pop_back();
        filled.other = over.back();
        double& donor = aliases_[over.back()].keep;
        donor = (donor + filled.keep) - 1;
        if (donor < 1) {
            under.push_back(over.back());
            over.pop_back();
        }
    }
}

} // namespace outcross
