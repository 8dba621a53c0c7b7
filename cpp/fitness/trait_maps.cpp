// The built-in maps from traits to log fitness.
#include "fitness/landscape.hpp"
#include "support/errors.hpp"
#include "support/exponential.hpp"
#include "support/parallel.hpp"

namespace outcross {
namespace {

OUTCROSS_KERNEL void add_trait(TraitMap kind, const std::vector<double>& parameters,
                               const double* __restrict trait, std::span<double> sums) {
    const auto add = [=](const auto& term) OUTCROSS_INLINE {
        for (std::size_t i = 0; i < sums.size(); ++i) {
            sums[i] += term(trait[i]);
        }
    };
    const double first = parameters.at(0);
    if (kind == TraitMap::stabilising) {
        const double divisor = -2 * parameters.at(1);
        add([=](double z) OUTCROSS_INLINE { return (z - first) * (z - first) / divisor; });
    } else if (kind == TraitMap::truncation) {
        add([=](double z) OUTCROSS_INLINE { return z >= first ? 0 : lethal; });
    } else {
        add([=](double z) OUTCROSS_INLINE { return first * portable_tanh(z / first); });
    }
}

// No sum of finite values this large, nor its square, can overflow.
OUTCROSS_KERNEL bool is_log_fitness(double value) {
    return std::abs(value) <= 1e100 || value == lethal;
}

OUTCROSS_KERNEL void add_scaled(std::span<const double> sums, double factor,
                                double* __restrict fitness) {
    std::size_t good = 0;
    for (std::size_t i = 0; i < sums.size(); ++i) {
        fitness[i] += factor * sums[i];
        good += is_log_fitness(factor * sums[i]) ? 1U : 0U;
    }
    for (std::size_t i = 0; good < sums.size(); ++i) {
        if (!is_log_fitness(factor * sums[i])) {
            const std::string what =
                factor == 1 ? "the map to fitness's result" : "the scaled fitness";
            throw std::domain_error(what +
                                    " must be a finite log fitness, or -inf for lethal, got " +
                                    rounded_text(factor * sums[i]));
        }
    }
}

} // namespace

Landscape::Map trait_map(TraitMap kind, const std::vector<std::vector<double>>& parameters,
                         double factor) {
    return [=](const double* values, std::span<double> fitness, int threads) {
        constexpr std::size_t length = 1024;
        threads = threads_for(fitness.size() * parameters.size(), threads);
        parallel_blocks(fitness.size(), length, threads, [&](Block block) OUTCROSS_INLINE {
            std::array<double, length> room;
            const std::span sums(room.data(), block.size);
            std::ranges::fill(sums, 0.0);
            for (std::size_t k = 0; k < parameters.size(); ++k) {
                add_trait(kind, parameters[k], values + k * fitness.size() + block.begin, sums);
            }
            add_scaled(sums, factor, &fitness[block.begin]);
        });
    };
}

} // namespace outcross
