// The rules of migration, and the flows of offspring that follow from them. Both engines use these.
#pragma once

#include "support/genotypes.hpp"

#include <optional>
#include <span>
#include <vector>

namespace outcross {

// The share of a destination's offspring whose parents live in the source or, where migration runs
// forwards, the chance that an offspring born in the source moves to the destination.
struct Link {
    Index destination;
    Index source;
    double share;
};

struct Migration {
    std::vector<Link> links; // Including that of each deme to itself
    // In the island model there are no links, since their number is the square of the demes'. This
    // is then the share of a deme's offspring with parents in any other deme.
    std::optional<double> islands;

    void require_demes(std::size_t demes) const;
};

// The expected numbers of offspring that go from each deme to each.
struct Flows {
    std::vector<double> staying;
    std::vector<Link> between;     // Each `share` is here a number of offspring.
    std::vector<double> from_each; // For islands: what a deme gets from each other living deme
    std::vector<char> supplied;    // Whether a deme has a living source
};

// A source that is not `alive` leaves its share to each destination's other sources.
Flows plan_flows(const Migration& migration, std::span<const double> sizes,
                 std::span<const char> alive);

// Where migration runs forwards. These are the flows if each deme has one offspring.
Flows forward_flows(const Migration& migration, std::size_t demes);

// The flows seen from their destinations: each deme's sources, in proportion to their shares.
Flows reversed(const Flows& flows, std::span<const char> alive);

// The first generation in which a deme with a size was empty, and that deme. A stranded deme is one
// that was empty because none of its sources had a viable individual.
struct EmptyDemes {
    using Found = std::optional<std::pair<std::uint64_t, std::size_t>>;
    Found first;
    Found stranded;

    std::pair<Found, Found> both() const { return {first, stranded}; }
    void note(std::uint64_t generation, std::size_t deme, bool supplied) {
        first = first.value_or(std::pair(generation, deme));
        if (!supplied) {
            stranded = stranded.value_or(std::pair(generation, deme));
        }
    }
};

// Refuses all but one chance of surviving a dilution for each deme.
void require_chances(std::span<const double> kept, std::size_t demes);

} // namespace outcross
