// A population of one deme, for tests and benchmarks.
#pragma once

#include "demes/population.hpp"

#include <map>

namespace outcross {

// How many individuals have each sequence of words, whatever the rows and the storage.
using Census = std::map<std::vector<Word>, Count>;

inline Census census_of(const Clones& clones) {
    Census census;
    const std::size_t width = clones.ploidy() * clones.haplotypes.words();
    std::vector<Word> words(clones.size * width);
    clones.batch().expand(words.data());
    for (std::size_t row = 0; row < clones.size; ++row) {
        census[{words.data() + row * width, words.data() + (row + 1) * width}] +=
            clones.counts[row];
    }
    return census;
}

// Effects whose sums are exact.
inline std::vector<double> small_values(std::size_t size) {
    Stream stream(size, Purpose::founders, 1, 0);
    std::vector<double> values(size);
    std::ranges::generate(values, [&] { return std::ldexp(stream.below(1U << 20), -26) - 0x1p-7; });
    return values;
}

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
