// The loops of this folder for the two engines. They are compiled here, with full optimisation,
// and not with the bindings that call them.
#pragma once

#include "demes/population.hpp"
#include "frequencies/genotype_counts.hpp"
#include "running/ensemble.hpp"

namespace outcross {

// These advance for one time slice at most. A full pedigree ends the slice early.
void advance_briefly(Population& population, const Goal& goal, CountLog* log);
void advance_briefly(GenotypeCounts& counts, const Goal& goal, CountLog* log);

void log_now(Population& population, CountLog& log);
void log_now(GenotypeCounts& counts, CountLog& log);

extern template class Ensemble<Population>;
extern template class Ensemble<GenotypeCounts>;

} // namespace outcross
