#include "fitness/trait_maps.hpp"

#include "support/errors.hpp"
#include "support/exponential.hpp"
#include "support/parallel.hpp"

namespace outcross {
namespace {

OUTCROSS_KERNEL void add_trait(TraitMap::Kind kind, const std::vector<double>& parameters,
                               const double* __restrict trait, std::size_t size,
                               double* __restrict sums) {
    const auto add = [=](const auto& term) OUTCROSS_INLINE {
        for (std::size_t i = 0; i < size; ++i) {
            sums[i] += term(trait[i]);
        }
    };
    const double first = parameters.at(0);
    if (kind == TraitMap::Kind::stabilising) {
        const double divisor = -2 * parameters.at(1);
        add([=](double z) OUTCROSS_INLINE { return (z - first) * (z - first) / divisor; });
    } else if (kind == TraitMap::Kind::truncation) {
        add([=](double z) OUTCROSS_INLINE { return z >= first ? 0 : lethal; });
    } else {
        add([=](double z) OUTCROSS_INLINE { return first * portable_tanh(z / first); });
    }
}

} // namespace

void TraitMap::operator()(const double* values, std::span<double> fitness, int threads) const {
    constexpr std::size_t length = 1024;
    constexpr double most = 1e100; // No sum of values this large, nor its square, can overflow.
    threads = threads_for(fitness.size() * parameters.size(), threads);
    parallel_blocks(fitness.size(), length, threads, [&](Block block) OUTCROSS_INLINE {
        std::array<double, length> sums;
        std::fill_n(sums.data(), block.size, 0.0);
        for (std::size_t k = 0; k < parameters.size(); ++k) {
            add_trait(kind, parameters[k], values + k * fitness.size() + block.begin, block.size,
                      sums.data());
        }
        const auto is_bad = [](double sum) { return !(std::abs(sum) <= most || sum == lethal); };
        double* __restrict out = &fitness[block.begin];
        std::size_t bad = 0;
        for (std::size_t i = 0; i < block.size; ++i) {
            out[i] += sums[i] *= factor;
            bad += is_bad(sums[i]) ? 1U : 0U;
        }
        if (bad > 0) {
            throw std::domain_error(
                std::string(factor == 1 ? "the map to fitness's result" : "the scaled fitness") +
                " must be a finite log fitness, or -inf for lethal, got " +
                rounded_text(*std::ranges::find_if(sums, is_bad)));
        }
    });
}

} // namespace outcross
