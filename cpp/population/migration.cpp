#include "population/migration.hpp"

#include "random/binomial.hpp"

namespace outcross {
namespace {

Index draw_destination(const Routes& routes, Stream& stream) {
    const auto found = std::lower_bound(routes.cumulative.begin(), routes.cumulative.end() - 1,
                                        stream.uniform() * routes.leaving);
    return routes.destinations[static_cast<std::size_t>(found - routes.cumulative.begin())];
}

// Divides the emigrants of one row among the destinations.
void share_out(Index row, Count emigrants, const Routes& routes, Stream& stream,
               std::vector<Move>& moves) {
    if (emigrants < routes.destinations.size()) {
        for (; emigrants > 0; --emigrants) {
            moves.push_back({draw_destination(routes, stream), row, 1});
        }
        return;
    }
    for (std::size_t k = routes.destinations.size(); k-- > 0 && emigrants > 0;) {
        const double chance = k == 0 ? 1 : 1 - routes.cumulative[k - 1] / routes.cumulative[k];
        if (const Count count = binomial(emigrants, chance, stream); count > 0) {
            moves.push_back({routes.destinations[k], row, count});
            emigrants -= count;
        }
    }
}

// The number of individuals between two emigrants is geometric, so drawing it skips all who stay.
// A clone that sends many emigrants has their number drawn at once instead.
void choose_emigrants(const Clones& offspring, const Routes& routes, Stream stream,
                      std::vector<Move>& moves) {
    moves.clear();
    if (routes.leaving == 0) {
        return;
    }
    const double chance = routes.leaving / routes.total();
    const double log_of_staying = std::log1p(-chance);
    double ahead = geometric(log_of_staying, stream);
    for (Index row = 0; row < offspring.size; ++row) {
        const auto count = static_cast<double>(static_cast<std::int64_t>(offspring.counts[row]));
        if (count * chance > 16) {
            share_out(row, binomial(offspring.counts[row], chance, stream), routes, stream, moves);
            continue;
        }
        while (ahead < count) {
            moves.push_back({draw_destination(routes, stream), row, 1});
            ahead += 1 + geometric(log_of_staying, stream);
        }
        ahead -= count;
    }
}

} // namespace

std::vector<Routes> plan_routes(std::span<const Link> links, std::span<const double> sizes,
                                std::span<const char> alive) {
    std::vector<double> totals(sizes.size(), 0.0);
    for (const Link link : links) {
        totals[link.destination] += alive[link.source] != 0 ? link.share : 0.0;
    }
    std::vector<Routes> routes(sizes.size());
    for (const Link link : links) {
        if (alive[link.source] == 0 || link.share == 0 || sizes[link.destination] == 0) {
            continue;
        }
        Routes& own = routes[link.source];
        const double expected = sizes[link.destination] * (link.share / totals[link.destination]);
        if (link.source == link.destination) {
            own.staying = expected;
        } else {
            own.destinations.push_back(link.destination);
            own.cumulative.push_back(own.leaving += expected);
        }
    }
    return routes;
}

void depart(Clones& offspring, const Routes& routes, Stream stream, Departures& departures,
            Clones& outbox) {
    std::vector<Move>& moves = departures.moves;
    choose_emigrants(offspring, routes, stream, moves);
    departures.counts_before.clear();
    departures.refilled.clear();
    for (const Move move : moves) {
        departures.counts_before.push_back(offspring.counts[move.row]);
    }
    if (!moves.empty()) {
        outbox.prepare(moves.size());
    }
    // Going backwards, the last row has no move still to come when it fills an empty place.
    for (std::size_t k = moves.size(); k-- > 0;) {
        const Move move = moves[k];
        outbox.copy_row(k, offspring, move.row);
        outbox.counts[k] = move.count;
        offspring.counts[move.row] -= move.count;
        if (offspring.counts[move.row] == 0 && move.row != --offspring.size) {
            offspring.copy_row(move.row, offspring, offspring.size);
            departures.refilled.emplace_back(static_cast<Index>(offspring.size), move.row);
        }
    }
    departures.rows_left = offspring.size;
}

} // namespace outcross
