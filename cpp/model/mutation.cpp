#include "model/mutation.hpp"

namespace outcross {
namespace {

double hit_rate(double chance) { return -std::log1p(-chance); }

Events faster_rates(std::size_t loci, std::span<const double> forward, std::span<const double> back,
                    double factor) {
    if (forward.size() != back.size() || (forward.size() != 1 && forward.size() != loci)) {
        throw std::invalid_argument("mutation needs one rate each way, or one for each locus");
    }
    std::vector<double> rates(forward.size());
    for (std::size_t locus = 0; locus < rates.size(); ++locus) {
        rates[locus] = hit_rate(factor * std::max(forward[locus], back[locus]));
    }
    return rates.size() == 1 ? Events(loci, rates[0]) : Events(std::move(rates));
}

} // namespace

Mutation::Mutation(std::size_t loci, std::span<const double> forward, std::span<const double> back,
                   std::span<const double> factors)
    : loci_(loci) {
    if (factors.empty()) {
        throw std::invalid_argument("mutation needs at least one level");
    }
    for (const double factor : factors) {
        Rates own{faster_rates(loci, forward, back, factor), {}};
        own.kept.resize(forward.size());
        for (std::size_t locus = 0; locus < own.kept.size(); ++locus) {
            if (const double rate = own.hits.rate(locus); rate > 0) {
                own.kept[locus] = {hit_rate(factor * forward[locus]) / rate,
                                   hit_rate(factor * back[locus]) / rate};
            }
        }
        levels_.push_back(std::move(own));
    }
}

} // namespace outcross
