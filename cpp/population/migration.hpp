// Migration. A deme breeds for all the demes that draw parents from it, and each offspring then
// goes to one of them by chance. That thins a Poisson number into independent Poisson numbers.
#pragma once

#include "population/clones.hpp"
#include "population/routes.hpp"
#include "random/stream.hpp"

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

// Draws who leaves, takes them out of `offspring`, and puts a row for each move in `outbox`.
void depart(Clones& offspring, const Routes& routes, Streams streams, Departures& departures,
            Clones& outbox);

} // namespace outcross
