#include "population/mutation.hpp"

#include "support/parallel.hpp"

#include <stdexcept>

namespace outcross {
namespace {

double hit_rate(double chance) { return -std::log1p(-chance); }

std::vector<double> faster_rates(std::span<const double> forward, std::span<const double> back) {
    if (forward.size() != back.size()) {
        throw std::invalid_argument("forward and back mutation need one rate for each locus");
    }
    std::vector<double> rates(forward.size());
    for (std::size_t locus = 0; locus < rates.size(); ++locus) {
        rates[locus] = hit_rate(std::max(forward[locus], back[locus]));
    }
    return rates;
}

} // namespace

Mutation::Mutation(std::span<const double> forward, std::span<const double> back)
    : hits_(faster_rates(forward, back)), kept_(forward.size()) {
    for (std::size_t locus = 0; locus < kept_.size(); ++locus) {
        if (const double rate = hits_.rate(locus); rate > 0) {
            kept_[locus] = {hit_rate(forward[locus]) / rate, hit_rate(back[locus]) / rate};
        }
    }
}

void Mutation::hit(Word* genotype, std::uint64_t hits, Stream& stream,
                   std::vector<Index>& changed) const {
    changed.clear(); // 2 × locus + new allele: a second hit must not undo the first.
    for (; hits > 0; --hits) {
        const Index locus = hits_.site(stream);
        const Index present = allele(genotype, locus) ? 1 : 0;
        if (stream.uniform() < kept_[locus][present]) {
            changed.push_back(2 * locus + 1 - present);
        }
    }
    for (const Index change : changed) {
        const Word bit = bit_of(change / 2);
        const std::size_t word = change / 2 / word_bits;
        genotype[word] = (genotype[word] & ~bit) | (change % 2 == 1 ? bit : 0);
    }
}

void Mutation::mutate(std::span<const Index> mutants, const Clones& parents, Clones& offspring,
                      std::size_t first, Streams streams, int threads) const {
    if (chance() == 0) {
        return;
    }
    const std::size_t newborn = offspring.size - first;
    parallel_blocks(newborn, 512, threads_for(newborn * parents.words, threads),
                    [&](Block block) OUTCROSS_INLINE {
                        Stream stream = streams(Purpose::mutation, block.index);
                        std::vector<Index> changed;
                        for (std::size_t i = block.begin; i < block.begin + block.size; ++i) {
                            const bool copied = i < mutants.size();
                            if (copied) {
                                __builtin_prefetch(
                                    parents.genotype(mutants[std::min(i + 8, mutants.size() - 1)]));
                                offspring.copy_row(first + i, parents, mutants[i]);
                                offspring.counts[first + i] = 1;
                            }
                            hit(offspring.genotype(first + i), hits_.count(stream, copied), stream,
                                changed);
                        }
                    });
}

} // namespace outcross
