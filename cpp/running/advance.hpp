// The inner loop of a run, for any engine: evolve, log the counts, and watch the stop rule.
#pragma once

#include "running/count_log.hpp"

#include <concepts>
#include <optional>

namespace outcross {

template <class T>
concept Engine = requires(T engine, double limit, std::size_t locus,
                          std::optional<std::size_t> deme, Count* counts) {
    // Does some or all of a generation's work, and says whether the generation is now complete.
    { engine.continue_generation() } -> std::same_as<bool>;
    { engine.generation() } -> std::same_as<std::uint64_t>;
    { engine.ploidy() } -> std::same_as<std::size_t>;
    { engine.census(deme) } -> std::convertible_to<Count>;
    { engine.mean_fitness(deme) } -> std::same_as<double>;
    { engine.allele_counts() } -> std::convertible_to<std::span<const Count>>;
    { engine.count_alleles(deme, counts) };
    { engine.entropy_may_be_at_most(limit) } -> std::same_as<bool>;
    { engine.is_monomorphic(locus) } -> std::same_as<bool>;
    { engine.is_extinct() } -> std::same_as<bool>;
};

// What a stop rule asks the engine to look out for. Any one of these is enough.
struct Watch {
    std::optional<double> entropy;                     // The allele entropy may be down to this.
    std::optional<std::size_t> locus;                  // One of this locus's alleles is gone.
    std::optional<std::pair<double, double>> census{}; // It has reached one of these two bounds.
    std::vector<Watch> any_of{};
    std::vector<Watch> all_of{}; // If there are any, they are seen together.

    // NOLINTNEXTLINE(misc-no-recursion): rules nest as deeply as the user has written them.
    bool seen_in(Engine auto& engine, double entropy_factor = 1) const {
        for (const Watch& part : any_of) {
            if (part.seen_in(engine, entropy_factor)) {
                return true;
            }
        }
        for (const Watch& part : all_of) {
            if (!part.seen_in(engine, entropy_factor)) {
                break;
            }
            if (&part == &all_of.back()) {
                return true;
            }
        }
        return (entropy && engine.entropy_may_be_at_most(*entropy * entropy_factor)) ||
               (locus && engine.is_monomorphic(*locus)) ||
               (census && (static_cast<double>(engine.census({})) <= census->first ||
                           static_cast<double>(engine.census({})) >= census->second));
    }

    // For a watch that is seen. The rule's own formula is in Python, and this is true if no
    // rounding there can change the answer.
    bool surely_seen_in(Engine auto& engine) const {
        return (!entropy && any_of.empty() && all_of.empty()) || seen_in(engine, 1 - 4e-9);
    }
};

struct Goal {
    std::uint64_t generations; // At least one
    Watch watch;               // Stop sooner if this is seen.
};

// With so many bytes in the log, the caller gets the chance to see whether memory is running out.
constexpr std::size_t large_log = 1 << 22;

// Evolves until the goal is reached, the population dies out, `pause()` is true or the log is
// large. The log may be null.
void advance(Engine auto& engine, Goal goal, CountLog* log, const auto& pause) {
    const std::uint64_t last = engine.generation() + goal.generations;
    const bool was_alive = !engine.is_extinct();
    do {
        if (!engine.continue_generation()) {
            continue;
        }
        if (log != nullptr && log->times.include(engine.generation())) {
            log->add(engine);
            if (log->bytes() > large_log) {
                return;
            }
        }
        if (engine.generation() == last || (was_alive && engine.is_extinct()) ||
            goal.watch.seen_in(engine)) {
            return;
        }
    } while (!pause());
}

} // namespace outcross
