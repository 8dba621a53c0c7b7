#include "model/recombination.hpp"

#include "random/binomial.hpp"
#include "support/buffer.hpp"

#include <numeric>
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

Recombination Recombination::transfers(std::size_t loci, double rate, double mean_length,
                                       double outcrossing_rate) {
    Recombination result(loci, outcrossing_rate);
    result.crossovers_.emplace(loci, rate);
    result.tract_length_ = mean_length;
    result.log_of_extending_ = std::log1p(-1 / mean_length);
    return result;
}

// The same draws as for a few matings: all the counts, and then all the gaps. Each stage is one
// flat loop, because a loop over a mating's own crossovers would end at a branch that cannot be
// predicted.
std::size_t Recombination::draw_many(const Events& crossovers, std::size_t matings, Stream& stream,
                                     std::vector<Crossover>& log) const {
    thread_local Buffer<Index> numbers;
    numbers.prepare(matings);
    const std::span counts(numbers.data(), matings);
    crossovers.counts(stream, one_chromosome(), counts);
    std::size_t total = 0;
    dispatch([&]() OUTCROSS_INLINE {
        const std::size_t each = per_event_;
        total = each * std::accumulate(counts.begin(), counts.end(), std::size_t{0});
        thread_local Buffer<Index> scratch;
        scratch.prepare(2 * total + 8);
        Index* gaps = scratch.data();
        Index* owners = gaps + total;
        crossovers.sites(stream, {gaps, total});
        // Writing eight at once and stepping back needs no branch for the usual counts.
        using Eight = Index __attribute__((vector_size(32)));
        Eight mating{};
        Index* next = owners;
        for (const Index count : counts) {
            std::size_t done = 0;
            do {
                __builtin_memcpy(next + done, &mating, sizeof mating);
                done += 8;
            } while (done < each * count);
            next += each * count;
            mating += 1;
        }
        log.resize(std::max(log.size(), total));
        Crossover* __restrict out = log.data();
        for (std::size_t k = 0; k < total; ++k) {
            out[k] = {owners[k], gaps[k]};
        }
    });
    return total;
}

// The parent changes at each end of the tracts' union. Which of the two is the donor is left to
// the chromosome's random bit.
void Recombination::add_tracts(Index mating, std::uint64_t count, const auto& draw_start,
                               Stream& stream, std::vector<Crossover>& log) const {
    // Each tract runs from its first locus up to its second.
    thread_local std::vector<std::pair<Index, Index>> tracts;
    const auto loci = static_cast<Index>(loci_);
    tracts.clear();
    Index wrapped = 0;
    for (; count > 0; --count) {
        const Index start = draw_start();
        const double length = 1 + geometric(log_of_extending_, stream);
        const Index end = start + static_cast<Index>(std::min<double>(length, loci));
        tracts.emplace_back(start, std::min(end, loci));
        wrapped = std::max(wrapped, end > loci ? end - loci : 0);
    }
    std::sort(tracts.begin(), tracts.end());
    const auto boundary = [&](Index locus) {
        if (locus > 0 && locus < loci) {
            log.push_back({mating, locus - 1});
        }
    };
    Index reach = wrapped;
    for (const auto& [start, end] : tracts) {
        if (start > reach) {
            boundary(reach);
            boundary(start);
        }
        reach = std::max(reach, end);
    }
    boundary(reach);
}

std::size_t Recombination::draw_tracts(const Events& starts, std::size_t matings, Stream& stream,
                                       std::vector<Crossover>& log) const {
    log.clear();
    for (Index mating = 0; mating < matings; ++mating) {
        add_tracts(
            mating, starts.count(stream, true), [&] { return starts.site(stream); }, stream, log);
    }
    return log.size();
}

std::size_t Recombination::draw_crossovers(std::span<const Index> couples,
                                           std::span<const Level> levels, Stream& stream,
                                           std::vector<Crossover>& log) const {
    const ModifiedCrossovers& modified = *modified_;
    const auto level = [=](std::size_t mating, std::size_t parent) {
        return levels[couples[2 * mating + parent]];
    };
    const auto count = [&, is_screened = one_chromosome()](Index mating,
                                                           Stream& own) OUTCROSS_INLINE {
        return per_event_ * modified.count(level(mating, 0), level(mating, 1), is_screened, own);
    };
    const auto site = [&](Index mating, Stream& own) OUTCROSS_INLINE {
        return modified.site(level(mating, 0), level(mating, 1), own);
    };
    if (tract_length_ > 0) {
        log.clear();
        for (Index mating = 0; mating < couples.size() / 2; ++mating) {
            add_tracts(
                mating, count(mating, stream), [&] { return site(mating, stream); }, stream, log);
        }
        return log.size();
    }
    // As in `draw_many`, all the counts come first, and eight entries are written at a time.
    std::size_t total = 0;
    dispatch([&]() OUTCROSS_INLINE {
        Stream local = stream;
        for (Index mating = 0; mating < couples.size() / 2; ++mating) {
            const std::size_t end = total + count(mating, local);
            if (log.size() < end + 8) [[unlikely]] {
                log.resize(2 * end + 8);
            }
            do {
                std::fill_n(&log[total], 8, Crossover{mating, 0});
                total += 8;
            } while (total < end);
            total = end;
        }
        for (Crossover& crossover : std::span(log.data(), total)) {
            crossover.gap = site(crossover.mating, local);
        }
        stream = local;
    });
    return total;
}

Recombination Recombination::modified(std::span<const Level> covered,
                                      std::span<const double> factors) const {
    if (!crossovers_ || covered.size() != loci_) {
        throw std::invalid_argument("these modifiers need crossovers, and an entry for each locus");
    }
    Recombination result = *this;
    result.modified_ = std::make_shared<ModifiedCrossovers>(*crossovers_, covered, factors);
    return result;
}

double Recombination::mean_switches() const {
    if (!crossovers_) {
        return outcrossing_rate_ * static_cast<double>(loci_) / 2;
    }
    return outcrossing_rate_ * (static_cast<double>(per_event_) * crossovers_->mean() +
                                static_cast<double>(ends_.size() - 1) / 2);
}

double Recombination::mean_crossovers(std::size_t gap, std::optional<Level> level) const {
    if (!crossovers_ || chance_of_mask() == 0 || (per_event_ == 1 && gap + 1 == loci_)) {
        return 0;
    }
    double rate = crossovers_->rate(gap);
    if (modified_) {
        rate *= level ? modified_->factor(gap, *level) : modified_->highest_factor();
    }
    return static_cast<double>(per_event_) * rate / chance_of_mask();
}

} // namespace outcross
