#include "model/flows.hpp"

#include <stdexcept>

namespace outcross {
namespace {

void add_links(std::span<const Link> links, std::span<const double> sizes,
               std::span<const char> alive, Flows& flows) {
    std::vector<double> totals(sizes.size(), 0.0);
    for (const Link link : links) {
        totals[link.destination] += alive[link.source] != 0 ? link.share : 0.0;
    }
    for (const Link link : links) {
        if (alive[link.source] == 0 || link.share == 0) {
            continue;
        }
        flows.supplied[link.destination] = 1;
        const double expected = sizes[link.destination] * (link.share / totals[link.destination]);
        if (link.source == link.destination) {
            flows.staying[link.source] = expected;
        } else if (sizes[link.destination] > 0) {
            flows.between.push_back({link.destination, link.source, expected});
        }
    }
}

// Islands must give the same bits as their links would, so their shares are added one at a time.
double repeated_sum(double share, std::size_t times) {
    double sum = 0;
    for (; times > 0; --times) {
        sum += share;
    }
    return sum;
}

void add_islands(double rate, std::span<const double> sizes, std::span<const char> alive,
                 Flows& flows) {
    const std::size_t others = sizes.size() - 1;
    const double share = rate / static_cast<double>(std::max<std::size_t>(1, others));
    const double rest = 1 - repeated_sum(share, others);
    const double own = rest > 1e-12 ? rest : 0;
    const auto living = static_cast<std::size_t>(std::ranges::count(alive, 1));
    const double total_if_alive = repeated_sum(share, std::max<std::size_t>(living, 1) - 1) + own;
    const double total_if_dead = repeated_sum(share, living);
    flows.from_each.assign(sizes.size(), 0.0);
    for (std::size_t deme = 0; deme < sizes.size(); ++deme) {
        if (const double total = alive[deme] != 0 ? total_if_alive : total_if_dead; total > 0) {
            flows.supplied[deme] = 1;
            flows.staying[deme] = alive[deme] != 0 ? sizes[deme] * (own / total) : 0;
            flows.from_each[deme] = sizes[deme] * (share / total);
        }
    }
}

} // namespace

void Migration::require_demes(std::size_t demes) const {
    if (std::ranges::any_of(
            links, [&](Link link) { return std::max(link.source, link.destination) >= demes; })) {
        throw std::invalid_argument("migration names a deme that does not exist");
    }
}

Flows plan_flows(const Migration& migration, std::span<const double> sizes,
                 std::span<const char> alive) {
    Flows flows{std::vector(sizes.size(), 0.0), {}, {}, std::vector<char>(sizes.size(), 0)};
    if (migration.islands) {
        add_islands(*migration.islands, sizes, alive, flows);
    } else {
        add_links(migration.links, sizes, alive, flows);
    }
    return flows;
}

Flows forward_flows(const Migration& migration, std::size_t demes) {
    const std::vector ones(demes, 1.0);
    Flows flows{ones, {}, {}, std::vector<char>(demes, 1)};
    if (migration.islands) { // Their rates are the same in both directions.
        add_islands(*migration.islands, ones, flows.supplied, flows);
        return flows;
    }
    for (const Link link : migration.links) {
        if (link.source != link.destination && link.share > 0) {
            flows.between.push_back(link);
            flows.staying[link.source] -= link.share;
        }
    }
    std::ranges::replace_if(flows.staying, [](double rest) { return rest <= 1e-12; }, 0.0);
    return flows;
}

Flows reversed(const Flows& flows, std::span<const char> alive) {
    Flows result = flows;
    for (Link& link : result.between) {
        std::swap(link.source, link.destination);
    }
    // An island gets as many from each other living one, and that number is taken as its unit.
    for (std::size_t deme = 0; deme < flows.from_each.size(); ++deme) {
        result.from_each[deme] = alive[deme] != 0 ? 1 : 0;
        result.staying[deme] /= flows.from_each[deme] > 0 ? flows.from_each[deme] : 1;
    }
    return result;
}

void require_chances(std::span<const double> kept, std::size_t demes) {
    if (kept.size() != demes ||
        !std::ranges::all_of(kept, [](double chance) { return chance > 0 && chance <= 1; })) {
        throw std::invalid_argument("a dilution needs a chance above 0 and up to 1 for each deme");
    }
}

} // namespace outcross
