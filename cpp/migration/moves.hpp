// Migration. A deme breeds for all the demes that draw parents from it, and each offspring then
// goes to one of them by chance. That thins a Poisson number into independent Poisson numbers.
// Where sizes are exact, the number for each destination is drawn first, as a quota.
#pragma once

#include "migration/routes.hpp"
#include "random/stream.hpp"
#include "storage/clones.hpp"

namespace outcross {

// So many individuals of one row of a deme's offspring go to another deme.
struct Move {
    Index destination;
    Index row;
    Count count;
};

// One of another deme's moves, seen from its destination.
struct Arrival {
    Index source;
    Index move;
};

// Who left a deme's offspring, and what that did to its rows.
struct Departures {
    std::vector<Move> moves;          // In the order of the rows
    std::vector<Count> counts_before; // For each move, what its row held before anyone left
    // When a row is left empty, the last row takes its place. Each such change is (from, to).
    std::vector<std::pair<Index, Index>> refilled;
    std::size_t rows_left = 0;
};

// So many of a deme's offspring must go to another deme.
struct Quota {
    Index source;
    Index destination;
    Count count;
};

// What is asked of one deme in a generation.
struct Order {
    double offspring = 0;
    // If there are routes, the number of offspring is Poisson around that, and each takes a route
    // by chance. Otherwise the number is exact, and the quotas say how many leave.
    const Routes* routes = nullptr;
    std::span<const Quota> quotas{};
};

// Divides the emigrants of one row among the destinations, and appends their moves.
void route_emigrants(Index row, Count emigrants, const Routes& routes, Stream& stream,
                     std::vector<Move>& moves);

// Draws who leaves, takes them out of `offspring`, and puts a row for each move in `outbox`.
void depart(Clones& offspring, const Order& order, Streams streams, Departures& departures,
            Clones& outbox);

} // namespace outcross
