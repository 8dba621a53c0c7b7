#include "migration/routes.hpp"

#include <cmath>
#include <numeric>

namespace outcross {
namespace {

// Release 0.2 listed the links of islands. It needed over 100 GB for more than these, so beyond
// this number there are no released draws to keep, and sums can be taken in any order.
constexpr std::size_t most_linked_islands = 1 << 15;

std::size_t place_of(double target, const Destinations& list) {
    if (list.cumulative.size() <= 8) { // Counting needs no branch.
        return static_cast<std::size_t>(
            std::count_if(list.cumulative.begin(), list.cumulative.end() - 1,
                          [=](double bound) { return bound < target; }));
    }
    const auto found = std::lower_bound(list.cumulative.begin(), list.cumulative.end() - 1, target);
    return static_cast<std::size_t>(found - list.cumulative.begin());
}

// For each value, the sum of all the others, added in their order as a list of links would add
// them. Equal neighbours have the same sum, so islands of one size need only one.
std::vector<double> sums_of_others(std::span<const double> values) {
    std::vector<double> result(values.size());
    if (values.size() > most_linked_islands) {
        std::exclusive_scan(values.rbegin(), values.rend(), result.rbegin(), 0.0);
        double earlier = 0;
        for (std::size_t k = 0; k < values.size(); earlier += values[k++]) {
            result[k] += earlier;
        }
        return result;
    }
    std::vector<double> sums;
    std::vector<std::size_t> runs(values.size());
    double before = 0;
    dispatch([&]() OUTCROSS_INLINE {
        for (std::size_t k = 0; k < values.size(); before += values[k++]) {
            for (double& sum : sums) {
                sum += values[k];
            }
            if (k == 0 || values[k] != values[k - 1]) {
                sums.push_back(before);
            }
            runs[k] = sums.size() - 1;
        }
    });
    std::ranges::transform(runs, result.begin(), [&](std::size_t run) { return sums[run]; });
    return result;
}

} // namespace

std::vector<Routes> Routes::plan(const Flows& flows, std::span<const char> alive) {
    std::vector<Routes> routes(alive.size());
    for (std::size_t deme = 0; deme < routes.size(); ++deme) {
        routes[deme].staying = flows.staying[deme];
    }
    for (const Link flow : flows.between) {
        Routes& source = routes[flow.source];
        source.own_.demes.push_back(flow.destination);
        source.own_.cumulative.push_back(source.leaving += flow.share);
    }
    if (!flows.from_each.empty()) {
        plan_islands(flows, alive, routes);
    }
    for (Routes& own : routes) {
        own.log_of_staying = own.leaving > 0 ? std::log1p(-own.leaving / own.total()) : 0;
    }
    return routes;
}

void Routes::plan_islands(const Flows& flows, std::span<const char> alive,
                          std::span<Routes> routes) {
    const auto islands = std::make_shared<Islands>();
    double total = 0;
    for (Index deme = 0; deme < routes.size(); ++deme) {
        const double expected = flows.from_each[deme];
        routes[deme].place_ = expected > 0 ? islands->expected.size() : routes.size();
        if (expected > 0) {
            islands->expected.push_back(expected);
            islands->all.demes.push_back(deme);
            islands->all.cumulative.push_back(total += expected);
        }
    }
    const std::vector<double> others = sums_of_others(islands->expected);
    for (std::size_t deme = 0; deme < routes.size(); ++deme) {
        if (Routes& own = routes[deme]; alive[deme] != 0) {
            own.islands_ = islands;
            own.leaving = own.place_ < others.size() ? others[own.place_] : total;
        }
    }
}

std::size_t Routes::choices() const {
    if (!islands_) {
        return own_.demes.size();
    }
    return islands_->expected.size() - (place_ < islands_->expected.size() ? 1 : 0);
}

Index Routes::destination(double uniform) const {
    if (islands_) {
        const std::vector<double>& bounds = islands_->all.cumulative;
        double target = uniform * leaving;
        if (place_ < bounds.size() && (place_ == 0 || target > bounds[place_ - 1])) {
            target += islands_->expected[place_];
        }
        // The shared sums round differently from the island's own, which decide a close call.
        const double rounding = 0x1p-50 * static_cast<double>(bounds.size()) * bounds.back();
        const std::size_t place = place_of(target, islands_->all);
        if (bounds[place] - target > rounding &&
            (place == 0 || target - bounds[place - 1] > rounding)) {
            return islands_->all.demes[place];
        }
    }
    const Destinations& list = listed();
    return list.demes[place_of(uniform * leaving, list)];
}

const Destinations& Routes::listed() const {
    if (!islands_) {
        return own_;
    }
    thread_local Destinations list;
    list.demes.clear();
    list.cumulative.clear();
    double total = 0;
    for (std::size_t place = 0; place < islands_->expected.size(); ++place) {
        if (place != place_) {
            list.demes.push_back(islands_->all.demes[place]);
            list.cumulative.push_back(total += islands_->expected[place]);
        }
    }
    return list;
}

} // namespace outcross
