// A population of one deme, for tests and benchmarks.
#pragma once

#include "demes/population.hpp"

namespace outcross {

inline Population single(Clones clones, std::shared_ptr<const Landscape> landscape,
                         const Recombination& recombination, double size,
                         double mutation_rate = 0) {
    Model model{
        size, std::move(landscape), std::make_shared<Recombination>(recombination), nullptr, {}};
    if (mutation_rate > 0) {
        model.mutation = std::make_shared<Mutation>(clones.loci(), std::array{mutation_rate},
                                                    std::array{mutation_rate / 10});
    }
    std::vector<Deme> demes;
    demes.emplace_back(std::move(clones), model);
    return {std::move(demes), false, 1, 0, {}};
}

} // namespace outcross
