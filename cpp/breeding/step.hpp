// What the stages of one deme's generation share.
#pragma once

#include "model/model.hpp"
#include "storage/clones.hpp"

namespace outcross {

class ParentRates;

// When new genotypes get their fitness. All three ways give the same values, so the choice is
// made for speed alone, by `choose_evaluation`.
enum class Evaluation : std::uint8_t {
    after_merging,    // Mutants and recombinants are evaluated together, once duplicates are gone.
    mutants_at_birth, // A mutant gets its parent's fitness plus the change; recombinants wait.
    all_at_birth,     // Recombinants too are evaluated as they are made, while still in cache.
};

// The offspring's rows are the surviving clones, then the mutant copies, then the recombinants.
struct Step {
    const Model& model;
    const Clones& parents;
    Clones& offspring;
    Streams streams;
    int threads = 1;

    // Selection fills in the rest.
    const ParentRates* parent_rates = nullptr; // Null unless there are modifiers or mating types
    std::size_t first_mutant = 0;
    std::size_t first_recombinant = 0;
    Evaluation evaluation = Evaluation::after_merging;

    // The first row that is not a parent's fitness carried over, with or without a change.
    std::size_t first_newborn() const {
        return evaluation == Evaluation::after_merging ? first_mutant : first_recombinant;
    }

    // Whether a row has its fitness before it mutates, so that mutation must keep it up to date.
    bool has_fitness(std::size_t row) const {
        return evaluation == Evaluation::all_at_birth || row < first_newborn();
    }
};

} // namespace outcross
