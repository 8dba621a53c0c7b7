#include "demes/orders.hpp"

#include "random/binomial.hpp"
#include "support/scratch.hpp"

#include <utility>

namespace outcross {

void Orders::place(std::span<const Deme> demes, const Migration& migration, Streams streams) {
    if (demes.front().model.regulation.has_absolute_fitness()) {
        by_fitness(demes, migration);
        require_countable(offspring_, streams.generation);
        return;
    }
    bool changed = routes_.empty();
    bool any_alive = false;
    alive_.resize(demes.size());
    for (std::size_t k = 0; k < demes.size(); ++k) {
        const char alive = demes[k].weights().any_viable() ? 1 : 0;
        changed |= std::exchange(alive_[k], alive) != alive;
        any_alive |= alive != 0;
    }
    if (changed) {
        by_size(demes, migration);
    }
    if (!any_alive) {
        throw Extinction(streams.generation, "no individual is viable");
    }
    if (has_exact_sizes_) {
        draw_quotas(demes, streams);
    }
}

void Orders::by_fitness(std::span<const Deme> demes, const Migration& migration) {
    if (routes_.empty()) {
        const Flows flows = forward_flows(migration, demes.size());
        orders_.resize(demes.size());
        routes_ = Routes::plan(flows, flows.supplied);
    }
    offspring_ = 0;
    for (std::size_t k = 0; k < demes.size(); ++k) {
        orders_[k] = {demes[k].regulate(), &routes_[k]};
        offspring_ += orders_[k].offspring;
    }
}

// A deme breeds what the demes that draw their parents from it ask for.
void Orders::by_size(std::span<const Deme> demes, const Migration& migration) {
    routes_.clear();
    std::vector<double> sizes(demes.size());
    std::ranges::transform(demes, sizes.begin(), [](const Deme& deme) { return deme.model.size; });
    const Flows flows = plan_flows(migration, sizes, alive_);
    supplied_ = flows.supplied;
    orders_.resize(demes.size());
    has_exact_sizes_ = std::ranges::any_of(
        demes, [](const Deme& deme) { return deme.model.regulation.is_exact(); });
    if (has_exact_sizes_) {
        std::vector<char> has_migrants(flows.from_each.size());
        std::ranges::transform(flows.from_each, has_migrants.begin(),
                               [](double expected) { return expected > 0; });
        has_migrants.resize(demes.size());
        routes_ = Routes::plan(reversed(flows, alive_), has_migrants);
        return;
    }
    routes_ = Routes::plan(flows, alive_);
    offspring_ = 0;
    for (std::size_t k = 0; k < demes.size(); ++k) {
        orders_[k] = {routes_[k].total(), &routes_[k]};
        offspring_ += orders_[k].offspring;
    }
}

// Each deme divides its offspring among the demes that their parents may live in.
void Orders::draw_quotas(std::span<const Deme> demes, Streams streams) {
    Stream stream = streams(Purpose::quotas, 0);
    std::ranges::fill(orders_, Order{});
    offspring_ = 0;
    Scratch<Quota> drawn;
    Scratch<Move> moves;
    for (Index deme = 0; deme < demes.size(); ++deme) {
        const Model& model = demes[deme].model;
        const Routes& sources = routes_[deme];
        if (sources.total() == 0) {
            continue;
        }
        const Count size = model.regulation.is_exact() ? static_cast<Count>(model.size)
                                                       : poisson(model.size, stream);
        const Count migrants = binomial(size, sources.leaving / sources.total(), stream);
        offspring_ += static_cast<double>(size);
        orders_[deme].offspring += static_cast<double>(size - migrants);
        moves->clear();
        if (migrants > 0) {
            route_emigrants(0, migrants, sources, stream, *moves);
        }
        for (const Move move : *moves) {
            drawn->push_back({move.destination, deme, move.count});
            orders_[move.destination].offspring += static_cast<double>(move.count);
        }
    }
    // A counting sort by source. The counts become the places at which to write next.
    Scratch<std::size_t> counts;
    counts->resize(demes.size());
    for (const Quota quota : *drawn) {
        ++(*counts)[quota.source];
    }
    quotas_.resize(drawn->size());
    for (std::size_t deme = 0, first = 0; deme < demes.size(); ++deme) {
        orders_[deme].quotas = std::span(quotas_).subspan(first, (*counts)[deme]);
        first += std::exchange((*counts)[deme], first);
    }
    for (const Quota quota : *drawn) {
        quotas_[(*counts)[quota.source]++] = quota;
    }
}

} // namespace outcross
