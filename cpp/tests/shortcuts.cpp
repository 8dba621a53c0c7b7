// Each shortcut for small models must make the very draws of the general way.
#include "random/poisson.hpp"
#include "tests/check.hpp"

namespace {

using namespace outcross;
using check::require;

TEST(few_poisson_draws_are_those_of_a_block) {
    Stream means(1, Purpose::founders, 0, 0);
    for (std::uint64_t trial = 0; trial < 300'000; ++trial) {
        const std::size_t size = 1 + trial % 4;
        std::array<double, 4> weights{};
        for (double& weight : weights) {
            weight = means.below(9) == 0 ? 0 : std::exp(7 * means.uniform() - 2);
        }
        const auto draw = [&]<class Bits> {
            Stream stream(2, Purpose::selection, trial, 0);
            Bits bits(stream);
            std::array<std::uint8_t, 64> bytes{};
            std::array<std::uint64_t, 5> result{};
            const ByteCounts out{bytes.data(), result.data()};
            poisson_many(weights.data(), 0.3, size, stream, bits, out);
            poisson_many(weights.data(), 1, size, stream, bits, out);
            for (std::size_t k = 0; k < size; ++k) {
                result[k] = out[k];
            }
            result[4] = stream.next();
            std::fill(&result[size], &result[4], 0);
            return result;
        };
        require(draw.operator()<WideStream>() == draw.operator()<FirstLane>(), "the draws differ");
    }
}

TEST(the_rough_probability_never_gives_a_wrong_answer) {
    Stream stream(3, Purpose::selection, 0, 0);
    std::size_t answers = 0;
    constexpr std::size_t trials = 500'000;
    for (std::size_t trial = 0; trial < trials; ++trial) {
        const double mean = 16 * std::exp(30 * std::pow(stream.uniform(), 4));
        const double k =
            std::max(0.0, std::round(mean + (14 * stream.uniform() - 7) * std::sqrt(mean)));
        const double ratio = 1 + 0.004 * (stream.uniform() - 0.5);
        const int below =
            roughly_below_probability(k, mean, ratio * poisson_probability(k, mean), 1);
        require(below == 0 || (below > 0) == (ratio < 1), "wrong for " + std::to_string(mean));
        answers += below != 0 ? 1 : 0;
    }
    require(4 * answers > trials, "it hardly ever answers");
}

} // namespace
