#include "population/recombination.hpp"

#include <stdexcept>

namespace outcross {

Recombination::Recombination(std::size_t loci, double outcrossing_rate)
    : loci_(loci), outcrossing_rate_(outcrossing_rate), free_(words_for(loci), 0) {
    if (loci == 0 || std::isnan(outcrossing_rate) || outcrossing_rate < 0 || outcrossing_rate > 1) {
        throw std::invalid_argument("mating needs loci and an outcrossing rate from 0 to 1");
    }
    free_.back() = bit_of(loci - 1);
    ends_ = {static_cast<Index>(loci - 1)};
}

Recombination Recombination::reassortment(std::size_t loci, double outcrossing_rate) {
    return {loci, outcrossing_rate};
}

Recombination Recombination::linear(std::vector<double> rates, double outcrossing_rate) {
    Recombination result(rates.size() + 1, outcrossing_rate);
    for (std::size_t gap = 0; gap < rates.size(); ++gap) {
        if (std::isinf(rates[gap])) {
            rates[gap] = 0;
            result.free_[gap / word_bits] |= bit_of(gap);
            result.ends_.insert(result.ends_.end() - 1, static_cast<Index>(gap));
        }
    }
    result.crossovers_.emplace(std::move(rates));
    return result;
}

Recombination Recombination::linear(std::size_t loci, double rate, double outcrossing_rate) {
    Recombination result(loci, outcrossing_rate);
    result.crossovers_.emplace(loci - 1, rate);
    return result;
}

Recombination Recombination::circular(std::size_t loci, double rate, double outcrossing_rate) {
    Recombination result(loci, outcrossing_rate);
    const auto gaps = static_cast<double>(loci);
    result.crossovers_.emplace(loci, rate * (gaps - 1) / gaps);
    result.per_event_ = 2;
    return result;
}

double Recombination::mean_crossovers(std::size_t gap) const {
    if (!crossovers_ || chance_of_mask() == 0 || (per_event_ == 1 && gap + 1 == loci_)) {
        return 0;
    }
    return static_cast<double>(per_event_) * crossovers_->rate(gap) / chance_of_mask();
}

} // namespace outcross
