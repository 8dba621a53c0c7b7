// Migration. A deme breeds for all the demes that draw parents from it, and each offspring then
// goes to one of them by chance. That thins a Poisson number into independent Poisson numbers.
#pragma once

#include "population/clones.hpp"
#include "random/stream.hpp"

namespace outcross {

// The share of a destination's offspring whose parents live in the source.
struct Link {
    Index destination;
    Index source;
    double share;
};

// Where one deme's offspring go.
struct Routes {
    double staying = 0; // Expected numbers
    double leaving = 0;
    std::vector<Index> destinations;
    std::vector<double> cumulative;

    double total() const { return staying + leaving; }
};

// A source that is not `alive` leaves its share to each destination's other sources.
std::vector<Routes> plan_routes(std::span<const Link> links, std::span<const double> sizes,
                                std::span<const char> alive);

struct Move {
    Index destination;
    Index row;
    Count count;
};

// In the order of the rows.
void choose_emigrants(const Clones& offspring, const Routes& routes, Stream stream,
                      std::vector<Move>& moves);

// Copies a row for each move into `outbox`, and takes its individuals from `offspring`. The last
// row fills the place of one that is left empty; `moved(from, to)` hears of that.
void depart(Clones& offspring, std::span<const Move> moves, Clones& outbox,
            const std::function<void(Index, Index)>& moved);

} // namespace outcross
