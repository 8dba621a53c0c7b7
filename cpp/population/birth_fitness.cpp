#include "population/birth_fitness.hpp"

namespace outcross {
namespace {

void evaluate_rows(const Landscape& landscape, Clones& clones, std::size_t first, std::size_t end) {
    if (first < end) {
        std::fill_n(&clones.fitness[first], end - first, 0.0);
        landscape.add({clones.genotype(first), end - first, clones.words}, &clones.fitness[first]);
    }
}

void evaluate_singles(const Landscape& landscape, const Hatch& hatch, Clones& offspring) {
    evaluate_rows(landscape, offspring, hatch.first + hatch.couples.size(),
                  hatch.first + hatch.size);
}

// Two complementary offspring carry their parents' alleles between them, and so the sum of their
// fitness. Every other row holds one of the two.
void complete_sums(const Landscape& landscape, const Clones& parents,
                   std::span<const Hatch> hatches, std::size_t size, Clones& offspring) {
    const std::size_t first = hatches.front().first;
    std::vector<double> even((size + 1) / 2, 0.0);
    landscape.add({offspring.genotype(first), even.size(), 2 * offspring.words}, even.data());
    for (const Hatch& hatch : hatches) {
        for (const Index parent : hatch.couples) {
            __builtin_prefetch(&parents.fitness[parent]);
        }
        const std::size_t odd = (hatch.first - first) % 2;
        for (std::size_t k = 0; k < hatch.couples.size(); k += 2) {
            const std::size_t row = hatch.first + k;
            const double known = even[(row + odd - first) / 2];
            offspring.fitness[row + odd] = known;
            offspring.fitness[row + 1 - odd] =
                (parents.fitness[hatch.couples[k]] + parents.fitness[hatch.couples[k + 1]]) - known;
        }
        evaluate_singles(landscape, hatch, offspring);
    }
}

struct Likeness {
    Index parent;
    std::size_t distance;
};

// The parent from whom the k-th offspring of a hatch differs at fewer loci.
Likeness nearer_parent(const Clones& parents, const Hatch& hatch, std::size_t k,
                       const Clones& offspring) {
    const auto likeness = [&](Index parent) {
        Likeness result{parent, 0};
        for (std::size_t w = 0; w < parents.words; ++w) {
            result.distance += static_cast<std::size_t>(std::popcount(
                parents.genotype(parent)[w] ^ offspring.genotype(hatch.first + k)[w]));
        }
        return result;
    };
    return std::ranges::min(likeness(hatch.couples[k]), likeness(hatch.couples[k ^ 1]), {},
                            &Likeness::distance);
}

// Judged by a few offspring of each hatch.
bool resemble_parents(const Clones& parents, std::span<const Hatch> hatches,
                      const Clones& offspring, std::size_t limit) {
    std::size_t distance = 0;
    std::size_t allowed = 0;
    for (const Hatch& hatch : hatches) {
        for (std::size_t k = 0; k < hatch.couples.size(); k += 64) {
            distance += nearer_parent(parents, hatch, k, offspring).distance;
            allowed += limit;
        }
    }
    return distance < allowed;
}

void update_from_parents(const Landscape& landscape, const Clones& parents, const Hatch& hatch,
                         Clones& offspring) {
    std::vector<Difference> changed;
    for (std::size_t k = 0; k < hatch.couples.size(); ++k) {
        const Index parent = nearer_parent(parents, hatch, k, offspring).parent;
        changed.clear();
        each_difference(offspring.genotype(hatch.first + k), parents.genotype(parent),
                        parents.words,
                        [&](Difference difference) { changed.push_back(difference); });
        offspring.fitness[hatch.first + k] =
            parents.fitness[parent] + landscape.change(parents.genotype(parent), changed);
    }
    evaluate_singles(landscape, hatch, offspring);
}

} // namespace

void evaluate_at_birth(const Landscape& landscape, const Clones& parents,
                       std::span<const Hatch> hatches, Clones& offspring) {
    const std::size_t first = hatches.front().first;
    const std::size_t size = hatches.back().first + hatches.back().size - first;
    std::size_t paired = 0;
    for (const Hatch& hatch : hatches) {
        paired += hatch.couples.size();
    }
    const std::size_t limit = landscape.most_changes();
    if (landscape.long_sum() && 4 * paired > 3 * size) {
        complete_sums(landscape, parents, hatches, size, offspring);
    } else if (limit > 0 && resemble_parents(parents, hatches, offspring, limit)) {
        for (const Hatch& hatch : hatches) {
            update_from_parents(landscape, parents, hatch, offspring);
        }
    } else {
        evaluate_rows(landscape, offspring, first, first + size);
    }
}

} // namespace outcross
