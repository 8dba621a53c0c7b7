// Feedback in a deme that is held as the counts of all its genotypes.
#pragma once

#include "frequencies/breeding.hpp"

namespace outcross {

// Writes the sum of the counts with allele 1 at each locus, for any number of demes together.
void sum_by_locus(std::span<const double> counts, std::span<double> ones);

// Writes F plus the model's feedback, for each genotype that is present. The `view` needs no
// frequencies yet.
void add_feedback(const FrequencyModel& model, std::span<const double> counts, DemeView view,
                  std::span<double> selected, int threads);

} // namespace outcross
