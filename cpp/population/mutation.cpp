#include "population/mutation.hpp"

#include "population/step.hpp"
#include "support/parallel.hpp"

#include <stdexcept>

namespace outcross {
namespace {

double hit_rate(double chance) { return -std::log1p(-chance); }

Events faster_rates(std::size_t loci, std::span<const double> forward,
                    std::span<const double> back) {
    if (forward.size() != back.size() || (forward.size() != 1 && forward.size() != loci)) {
        throw std::invalid_argument("mutation needs one rate each way, or one for each locus");
    }
    std::vector<double> rates(forward.size());
    for (std::size_t locus = 0; locus < rates.size(); ++locus) {
        rates[locus] = hit_rate(std::max(forward[locus], back[locus]));
    }
    return rates.size() == 1 ? Events(loci, rates[0]) : Events(std::move(rates));
}

} // namespace

Mutation::Mutation(std::size_t loci, std::span<const double> forward, std::span<const double> back)
    : loci_(loci), hits_(faster_rates(loci, forward, back)), kept_(forward.size()) {
    for (std::size_t locus = 0; locus < kept_.size(); ++locus) {
        if (const double rate = hits_.rate(locus); rate > 0) {
            kept_[locus] = {hit_rate(forward[locus]) / rate, hit_rate(back[locus]) / rate};
        }
    }
}

void Mutation::hit(const auto& allele_at, std::uint64_t hits, Stream& stream,
                   std::vector<Difference>& changed) const {
    changed.clear();
    for (; hits > 0; --hits) {
        const Index locus = hits_.site(stream);
        const Index present = allele_at(locus) ? 1 : 0;
        if (stream.uniform() < kept_[kept_.size() > 1 ? locus : 0][present]) {
            changed.push_back(2 * locus + 1 - present);
        }
    }
    if (changed.size() > 1) { // A second hit must not undo the first.
        std::sort(changed.begin(), changed.end());
        changed.erase(std::unique(changed.begin(), changed.end()), changed.end());
    }
}

void Mutation::mutate(const Step& step, std::span<const Index> mutants,
                      std::vector<Flip>* flips) const {
    const Clones& parents = step.parents;
    Clones& offspring = step.offspring;
    const std::size_t first = step.first_mutant;
    const std::size_t newborn = offspring.size - first;
    const int threads = threads_for(newborn * parents.row_cost(), step.threads);
    constexpr std::size_t length = 512;
    std::vector<std::vector<Flip>> by_block(flips != nullptr ? ceil_div(newborn, length) : 0);
    parallel_blocks(newborn, length, threads, [&](Block block) OUTCROSS_INLINE {
        Stream stream = step.streams(Purpose::mutation, block.index);
        std::vector<Difference> changed;
        ListWriter writer(offspring.arena, 1024);
        for (std::size_t i = block.begin; i < block.begin + block.size; ++i) {
            const std::size_t row = first + i;
            const bool copied = i < mutants.size();
            if (copied) {
                if (!parents.sparse()) {
                    __builtin_prefetch(
                        parents.genotype(mutants[std::min(i + 8, mutants.size() - 1)]));
                }
                offspring.copy_row(row, parents, mutants[i]);
                offspring.counts[row] = 1;
            }
            const std::uint64_t hits = hits_.count(stream, copied);
            if (hits == 0) {
                continue;
            }
            if (offspring.sparse()) {
                const Differences old = offspring.lists[row];
                const Word* reference = offspring.reference->words().data();
                hit([&](Index locus) { return allele(reference, locus) != touches(old, locus); },
                    hits, stream, changed);
                offspring.lists[row] =
                    writer.end(combine(old, changed, writer.begin(old.size() + changed.size())));
            } else {
                Word* genotype = offspring.genotype(row);
                hit([&](Index locus) { return allele(genotype, locus); }, hits, stream, changed);
                if (step.has_fitness(row)) {
                    offspring.fitness[row] += step.model.landscape->change(genotype, changed);
                }
                apply_differences(changed, genotype);
            }
            for (std::size_t k = 0; flips != nullptr && k < changed.size(); ++k) {
                by_block[block.index].push_back({static_cast<Index>(row), changed[k]});
            }
        }
    });
    if (flips != nullptr) {
        for (const auto& part : by_block) {
            flips->insert(flips->end(), part.begin(), part.end());
        }
    }
}

} // namespace outcross
