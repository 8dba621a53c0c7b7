// The rules by which one deme evolves, and what the machine allows it.
#pragma once

#include "fitness/landscape.hpp"
#include "population/mutation.hpp"
#include "population/recombination.hpp"

namespace outcross {

struct Model {
    double size = 0;
    std::shared_ptr<const Landscape> landscape;
    std::shared_ptr<const Recombination> recombination;
    std::shared_ptr<const Mutation> mutation; // Null if no allele can mutate
    std::optional<double> fitness_deviation;
};

struct Resources {
    int threads = 1;
    std::size_t memory = ~std::size_t{0};
};

} // namespace outcross
