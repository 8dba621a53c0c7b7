#include "support/pacing.hpp"

#include "tests/check.hpp"

using namespace outcross;
using check::require;

namespace {

// The time for so many loops of 100 µs, if a team of two takes `together` over one.
double time_for(Pacing& pacing, double& now, int loops, double together) {
    const double start = now;
    for (int loop = 0; loop < loops; ++loop) {
        const int team = pacing.team(2, now);
        now += team == 1 ? 1e-4 : together;
        if (team > 1) {
            pacing.account(team, 1e-4, together, now);
        }
    }
    return now - start;
}

TEST(teams_shrink_beside_a_busy_neighbour_and_return_when_it_leaves) {
    Pacing pacing;
    double now = 0;
    require(time_for(pacing, now, 10000, 5e-5) < 0.501, "an idle machine keeps its team");
    require(time_for(pacing, now, 10000, 4e-3) < 1.1, "a busy one loses little");
    time_for(pacing, now, 30000, 5e-5);
    require(time_for(pacing, now, 10000, 5e-5) < 0.501, "the team is back within three seconds");
}

} // namespace
