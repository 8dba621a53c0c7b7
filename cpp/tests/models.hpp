// A population of one deme, for tests and benchmarks.
#pragma once

#include "demes/population.hpp"

namespace outcross {

inline Mating mating_of(Meiosis meiosis, double outcrossing_rate) {
    return {std::make_shared<Meiosis>(std::move(meiosis)), outcrossing_rate};
}

inline Population single(Clones clones, std::shared_ptr<const Landscape> landscape,
                         const Mating& mating, double size, double mutation_rate = 0) {
    Model model{size, std::move(landscape), mating, nullptr, {}};
    if (mutation_rate > 0) {
        model.mutation = std::make_shared<Mutation>(clones.loci(), std::array{mutation_rate},
                                                    std::array{mutation_rate / 10});
    }
    std::vector<Deme> demes;
    demes.emplace_back(std::move(clones), model);
    return {std::move(demes), false, 1, 0, {}};
}

} // namespace outcross
