// The inner loop of a run, for any engine: evolve, log the counts, and watch the stop rule.
#pragma once

#include "running/count_log.hpp"

#include <concepts>
#include <optional>

namespace outcross {

template <class T>
concept Engine = requires(T engine, double limit) {
    // Does some or all of a generation's work, and says whether the generation is now complete.
    { engine.continue_generation() } -> std::same_as<bool>;
    { engine.generation() } -> std::same_as<std::uint64_t>;
    { engine.census() } -> std::convertible_to<Count>;
    { engine.mean_fitness() } -> std::same_as<double>;
    { engine.allele_counts() } -> std::convertible_to<std::span<const Count>>;
    { engine.entropy_may_be_at_most(limit) } -> std::same_as<bool>;
};

struct Goal {
    std::uint64_t generations;     // At least one
    std::optional<double> entropy; // Stop sooner if the allele entropy may be down to this.
};

// Evolves until the goal is reached or `pause()` is true. The `log` may be null.
void advance(Engine auto& engine, Goal goal, CountLog* log, const auto& pause) {
    const std::uint64_t last = engine.generation() + goal.generations;
    do {
        if (!engine.continue_generation()) {
            continue;
        }
        if (log != nullptr && log->due(engine.generation())) {
            log->add(engine.generation(), static_cast<Count>(engine.census()),
                     engine.mean_fitness(),
                     log->with_alleles ? std::span<const Count>(engine.allele_counts())
                                       : std::span<const Count>());
        }
        if (engine.generation() == last ||
            (goal.entropy && engine.entropy_may_be_at_most(*goal.entropy))) {
            return;
        }
    } while (!pause());
}

} // namespace outcross
