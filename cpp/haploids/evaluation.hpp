// When and how the offspring get their fitness.
#pragma once

#include "breeding/breeder.hpp"

namespace outcross {

Evaluation choose_evaluation(const Step& step);

// Consecutive rows of recombinants. They start with two complementary offspring of each couple,
// and any further rows are offspring without such a sibling.
struct OffspringBlock {
    std::size_t first;
    std::size_t size;
    std::span<const Index> couples;
};

// Evaluates consecutive blocks while they are still in cache, for `Evaluation::all_at_birth`.
void evaluate_at_birth(const Landscape& landscape, const Clones& parents,
                       std::span<const OffspringBlock> blocks, Clones& offspring);

} // namespace outcross
