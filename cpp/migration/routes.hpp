// Where one deme's offspring go, in a form from which the clone engine can draw.
#pragma once

#include "model/flows.hpp"

#include <memory>

namespace outcross {

struct Destinations {
    std::vector<Index> demes;
    std::vector<double> cumulative; // The expected number for each and for those before it
};

class Routes {
  public:
    double staying = 0;        // The expected number that stay,
    double leaving = 0;        // and that leave
    double log_of_staying = 0; // Of one offspring's chance to stay

    // The routes out of each deme.
    static std::vector<Routes> plan(const Flows& flows, std::span<const char> alive);

    double total() const { return staying + leaving; }
    std::size_t choices() const;

    // The destination of one emigrant, for a uniform random number.
    Index destination(double uniform) const;

    // For an island this takes time in the number of demes, and is good until the next call.
    const Destinations& listed() const;

  private:
    // All islands share one list of destinations, in which each skips itself.
    struct Islands {
        Destinations all;
        std::vector<double> expected;
    };
    static void plan_islands(const Flows& flows, std::span<const char> alive,
                             std::span<Routes> routes);

    Destinations own_;
    std::shared_ptr<const Islands> islands_;
    std::size_t place_ = 0; // Of this island in the shared list; past its end if it is not there
};

} // namespace outcross
