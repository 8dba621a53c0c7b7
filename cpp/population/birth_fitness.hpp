// The fitness of recombinants, found while they are still in cache.
#pragma once

#include "population/clones.hpp"

namespace outcross {

// Rows of offspring that follow one another. The first are two for each couple, and complementary.
struct Hatch {
    std::size_t first;
    std::size_t size;
    std::span<const Index> couples;
};

// For hatches that follow one another, in dense storage, on a landscape without callbacks.
void evaluate_at_birth(const Landscape& landscape, const Clones& parents,
                       std::span<const Hatch> hatches, Clones& offspring);

} // namespace outcross
