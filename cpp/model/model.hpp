// The rules by which one deme evolves.
#pragma once

#include "fitness/landscape.hpp"
#include "model/feedback_rule.hpp"
#include "model/mating.hpp"
#include "model/mutation.hpp"
#include "model/regulation.hpp"

namespace outcross {

struct Model {
    double size = 0;
    std::shared_ptr<const Landscape> landscape;
    Mating mating;
    std::shared_ptr<const Mutation> mutation; // Null if no allele can mutate
    std::optional<double> fitness_deviation;
    Regulation regulation{};
    std::shared_ptr<const FeedbackRule> feedback{}; // Null if there is none
    // Null if all have the same rates. Otherwise the mating's own outcrossing rate is only a
    // guide to the cost of a generation.
    std::shared_ptr<const Modifiers> modifiers{};

    bool has_mating_types() const { return modifiers && modifiers->has_mating_types; }
};

} // namespace outcross
