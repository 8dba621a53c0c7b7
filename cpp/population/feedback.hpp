// Feedback changes fitness for one generation, in response to the parents as they are now.
#pragma once

#include "population/clones.hpp"
#include "population/model.hpp"
#include "population/spread.hpp"

namespace outcross {

struct Feedback {
    double multiplier = 1; // Selection acts on multiplier × F.
};

inline Feedback feedback_on(const Clones& parents, const Model& model) {
    if (!model.fitness_deviation) {
        return {};
    }
    const Spread spread = spread_of(parents.counts.data(), parents.fitness.data(), parents.size);
    return {spread.multiplier_for(*model.fitness_deviation)};
}

} // namespace outcross
