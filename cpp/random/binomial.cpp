// A binomial counts the uniform values below `chance`. Their median is a beta variable, which
// settles half of them at a stroke; the last few successes are found one by one.
#include "random/binomial.hpp"

#include "random/normal.hpp"

namespace outcross {
namespace {

// Marsaglia and Tsang (2000), for shapes of 1 or more.
double gamma_variate(double shape, Stream& stream) {
    const double d = shape - 1.0 / 3;
    while (true) {
        const double normal = Ziggurat::instance()(stream.next());
        const double x = normal / std::sqrt(9 * d);
        // 3 ln(1 + x) + 1 - (1 + x)³ + 9x²/2, whose terms cancel almost wholly at a huge shape
        const double excess = std::fabs(x) < 1e-3 ? x * x * x * x * (-0.75 + x * (0.6 - x * 0.5))
                                                  : 3 * std::log1p(x) - x * (3 - x * (1.5 - x));
        if (x > -1 && std::log(stream.uniform()) < d * excess) {
            return d * (1 + x) * (1 + x) * (1 + x);
        }
    }
}

} // namespace

std::uint64_t binomial(std::uint64_t trials, double chance, Stream& stream) {
    std::uint64_t successes = 0;
    while (static_cast<double>(trials) * chance > 16 && chance < 1) {
        const std::uint64_t rank = trials / 2 + 1;
        const double below = gamma_variate(static_cast<double>(rank), stream);
        const double median =
            below / (below + gamma_variate(static_cast<double>(trials + 1 - rank), stream));
        if (median < chance) {
            successes += rank;
            trials -= rank;
            chance = (chance - median) / (1 - median);
        } else {
            trials = rank - 1;
            chance /= median;
        }
    }
    if (chance <= 0 || chance >= 1) {
        return successes + (chance >= 1 ? trials : 0);
    }
    const double log_of_failure = std::log1p(-chance);
    for (auto left = static_cast<double>(trials);
         (left -= 1 + geometric(log_of_failure, stream)) >= 0;) {
        ++successes;
    }
    return successes;
}

} // namespace outcross
