#include "haploids/evaluation.hpp"

#include "haploids/mating_pool.hpp"
#include "support/scratch.hpp"

namespace outcross {
namespace {

void evaluate_rows(const Landscape& landscape, Clones& clones, std::size_t first, std::size_t end) {
    if (first < end) {
        std::fill_n(&clones.fitness[first], end - first, 0.0);
        landscape.add({clones.haplotypes.words_of(first), end - first, clones.haplotypes.words()},
                      &clones.fitness[first]);
    }
}

void evaluate_singles(const Landscape& landscape, const OffspringBlock& block, Clones& offspring) {
    evaluate_rows(landscape, offspring, block.first + block.couples.size(),
                  block.first + block.size);
}

// Two complementary offspring have their parents' alleles between them, so with additive effects
// their fitness values add up to their parents'. Evaluating every second row covers one offspring
// of each couple, and the other follows by subtraction.
void complete_sums(const Landscape& landscape, const Clones& parents,
                   std::span<const OffspringBlock> blocks, std::size_t size, Clones& offspring) {
    const std::size_t first = blocks.front().first;
    thread_local Buffer<double> room;
    room.prepare((size + 1) / 2);
    const std::span even(room.data(), (size + 1) / 2);
    std::ranges::fill(even, 0.0);
    landscape.add(
        {offspring.haplotypes.words_of(first), even.size(), 2 * offspring.haplotypes.words()},
        even.data());
    for (const OffspringBlock& block : blocks) {
        for (const Index parent : block.couples) {
            __builtin_prefetch(&parents.fitness[parent]);
        }
        const std::size_t odd = (block.first - first) % 2;
        for (std::size_t k = 0; k < block.couples.size(); k += 2) {
            const std::size_t row = block.first + k;
            const double known = even[(row + odd - first) / 2];
            offspring.fitness[row + odd] = known;
            offspring.fitness[row + 1 - odd] =
                (parents.fitness[block.couples[k]] + parents.fitness[block.couples[k + 1]]) - known;
        }
        evaluate_singles(landscape, block, offspring);
    }
}

struct Likeness {
    Index parent;
    std::size_t distance;
};

// The parent from whom the k-th offspring of a block differs at fewer loci.
Likeness nearer_parent(const Clones& parents, const OffspringBlock& block, std::size_t k,
                       const Clones& offspring) {
    const auto likeness = [&](Index parent) {
        const Word* child = offspring.haplotypes.words_of(block.first + k);
        return Likeness{parent, distance(parents.haplotypes.words_of(parent), child,
                                         parents.haplotypes.words())};
    };
    return std::ranges::min(likeness(block.couples[k]), likeness(block.couples[k ^ 1]), {},
                            &Likeness::distance);
}

// Whether the offspring differ from their nearer parents at fewer than `limit` loci, on average
// over a few offspring of each block.
bool resemble_parents(const Clones& parents, std::span<const OffspringBlock> blocks,
                      const Clones& offspring, std::size_t limit) {
    std::size_t distance = 0;
    std::size_t allowed = 0;
    for (const OffspringBlock& block : blocks) {
        for (std::size_t k = 0; k < block.couples.size(); k += 64) {
            distance += nearer_parent(parents, block, k, offspring).distance;
            allowed += limit;
        }
    }
    return distance < allowed;
}

void update_from_parents(const Landscape& landscape, const Clones& parents,
                         const OffspringBlock& block, Clones& offspring) {
    Scratch<Difference> room;
    std::vector<Difference>& changed = *room;
    for (std::size_t k = 0; k < block.couples.size(); ++k) {
        const Index parent = nearer_parent(parents, block, k, offspring).parent;
        changed.clear();
        each_difference(offspring.haplotypes.words_of(block.first + k),
                        parents.haplotypes.words_of(parent), parents.haplotypes.words(),
                        [&](Difference difference) { changed.push_back(difference); });
        offspring.fitness[block.first + k] =
            parents.fitness[parent] +
            landscape.change(parents.haplotypes.words_of(parent), changed);
    }
    evaluate_singles(landscape, block, offspring);
}

} // namespace

Evaluation choose_evaluation(const Step& step) {
    const Landscape& landscape = *step.model.landscape;
    if (step.parents.haplotypes.is_sparse() || !landscape.is_sum_of_components()) {
        return Evaluation::after_merging;
    }
    // Evaluating at birth is wasted on duplicates, and on rows that mutation would then change in
    // a way that the landscape cannot follow. It also has to be shared out bucket by bucket.
    const std::size_t recombinants = step.offspring.size - step.first_recombinant;
    if (!step.expects_duplicates && (landscape.from_parents() || !step.model.mutation) &&
        MatingPool::can_share(recombinants, step.parents.haplotypes.words(), step.threads)) {
        return Evaluation::all_at_birth;
    }
    return landscape.from_parents() ? Evaluation::mutants_at_birth : Evaluation::after_merging;
}

void evaluate_at_birth(const Landscape& landscape, const Clones& parents,
                       std::span<const OffspringBlock> blocks, Clones& offspring) {
    const std::size_t first = blocks.front().first;
    const std::size_t size = blocks.back().first + blocks.back().size - first;
    std::size_t paired = 0;
    for (const OffspringBlock& block : blocks) {
        paired += block.couples.size();
    }
    const std::size_t limit = landscape.most_changes();
    if (landscape.long_sum() && 4 * paired > 3 * size) {
        complete_sums(landscape, parents, blocks, size, offspring);
    } else if (limit > 0 && resemble_parents(parents, blocks, offspring, limit)) {
        for (const OffspringBlock& block : blocks) {
            update_from_parents(landscape, parents, block, offspring);
        }
    } else {
        evaluate_rows(landscape, offspring, first, first + size);
    }
}

} // namespace outcross
