// How individuals mate. A haploid's gamete outcrosses with some chance, and the two mates then have
// one meiosis. A diploid's offspring is a clone, or has two gametes from a meiosis each.
#pragma once

#include "model/meiosis.hpp"

namespace outcross {

struct Mating {
    std::shared_ptr<const Meiosis> meiosis;
    double outcrossing_rate = 0; // For diploids, the chance that an offspring is no clone
    std::size_t ploidy = 1;
    double selfing_rate = 0; // Among the diploids that are no clones

    // On one chromosome, haploids that mate without a crossover give back the two parents. Such
    // matings are counted as copies, so those that are carried out have at least one crossover.
    bool is_screened() const {
        return ploidy == 1 && meiosis->has_crossovers() && meiosis->has_one_chromosome();
    }
    double carried_out() const { return is_screened() ? meiosis->chance_of_crossover() : 1; }

    // The chance that a gamete needs a mate.
    double chance() const { return outcrossing_rate * carried_out(); }

    // As for a meiosis, but over the matings that are carried out.
    double mean_crossovers(std::size_t gap, std::optional<Level> level = {}) const {
        return carried_out() == 0 ? 0 : meiosis->mean_crossovers(gap, level) / carried_out();
    }
};

// Matings whose masks are drawn together.
struct MatingBatch {
    std::span<const Index> couples; // Two parents for each mating, then those of later batches
    std::size_t matings = 0;
    std::size_t children = 2; // Of each mating
    std::size_t first = 0;    // The row of the first child
    std::span<const Crossover> crossovers;

    std::size_t end() const { return first + matings * children; }
};

} // namespace outcross
