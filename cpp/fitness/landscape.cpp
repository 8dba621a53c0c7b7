#include "fitness/landscape.hpp"

#include "support/parallel.hpp"

namespace outcross {

void Landscape::add(ComponentPtr component) {
    cost_ += component->cost();
    components_.push_back(std::move(component));
}

void Landscape::evaluate(Genotypes genotypes, double* fitness, int threads) const {
    if (genotypes.size == 0) {
        return;
    }
    threads = threads_for(genotypes.size * cost_, threads);
    // Long blocks reuse the components' tables in cache. No value depends on the length.
    const std::size_t length =
        std::min<std::size_t>(4096, ceil_div(genotypes.size, static_cast<std::size_t>(threads)));
    parallel_blocks(genotypes.size, length, threads, [&](Block block) OUTCROSS_INLINE {
        std::fill_n(fitness + block.begin, block.size, 0.0);
        for (const auto& component : components_) {
            component->add(genotypes.slice(block.begin, block.size), fitness + block.begin);
        }
    });
    if (callback_) {
        callback_(genotypes, fitness);
    }
}

} // namespace outcross
