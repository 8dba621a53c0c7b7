#include "running/engines.hpp"

namespace outcross {

void advance_briefly(Population& population, const Goal& goal, CountLog* log) {
    const TimeSlice slice;
    advance(population, goal, log,
            [&] { return slice.over() || (population.pedigree && population.pedigree->full()); });
}

void advance_briefly(GenotypeCounts& counts, const Goal& goal, CountLog* log) {
    const TimeSlice slice;
    advance(counts, goal, log, [&] { return slice.over(); });
}

void log_now(Population& population, CountLog& log) { log.add(population); }
void log_now(GenotypeCounts& counts, CountLog& log) { log.add(counts); }

template class Ensemble<Population>;
template class Ensemble<GenotypeCounts>;

} // namespace outcross
