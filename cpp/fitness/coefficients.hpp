// Selection coefficients that hold for one generation, so that no table of them is worth keeping.
#pragma once

#include "fitness/landscape.hpp"

namespace outcross {

// Writes Σ s_i x_i for each genotype, with alleles x of 0 and 1. The coefficients are first rounded
// in place, in their last digits, so that the sums are exact and the same in either storage.
void sum_coefficients(std::span<double> coefficients, Batch batch, double* out, int threads);

} // namespace outcross
