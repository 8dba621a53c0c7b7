#include "model/meiosis.hpp"

#include "random/binomial.hpp"
#include "support/buffer.hpp"

#include <numeric>
#include <stdexcept>
#include <utility>

namespace outcross {

Meiosis::Meiosis(std::size_t loci) : loci_(loci), free_(words_for(loci), 0) {
    if (loci == 0) {
        throw std::invalid_argument("meiosis needs loci");
    }
    free_.back() = bit_of(loci - 1);
    ends_ = {static_cast<Index>(loci - 1)};
}

Meiosis Meiosis::reassortment(std::size_t loci) { return Meiosis(loci); }

Meiosis Meiosis::linear(std::vector<double> rates) {
    Meiosis result(rates.size() + 1);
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

Meiosis Meiosis::linear(std::size_t loci, double rate) {
    Meiosis result(loci);
    result.crossovers_.emplace(loci - 1, rate);
    return result;
}

Meiosis Meiosis::circular(std::size_t loci, double rate) {
    Meiosis result(loci);
    const auto gaps = static_cast<double>(loci);
    result.crossovers_.emplace(loci, rate * (gaps - 1) / gaps);
    result.per_event_ = 2;
    return result;
}

Meiosis Meiosis::transfers(std::size_t loci, double rate, double mean_length) {
    Meiosis result(loci);
    result.crossovers_.emplace(loci, rate);
    result.tract_length_ = mean_length;
    result.log_of_extending_ = std::log1p(-1 / mean_length);
    return result;
}

Meiosis Meiosis::physical(std::shared_ptr<const PhysicalMap> map) {
    Meiosis result(map->places().size());
    result.ends_.clear();
    Index loci = 0;
    for (const Index end : map->chromosome_ends()) {
        const auto past = std::ranges::lower_bound(map->places(), end);
        const Index before = std::exchange(loci, static_cast<Index>(past - map->places().begin()));
        if (loci == before) {
            throw std::invalid_argument("every chromosome needs a locus");
        }
        result.ends_.push_back(loci - 1);
        result.free_[(loci - 1) / word_bits] |= bit_of(loci - 1);
    }
    result.crossovers_.emplace(map->windows(),
                               map->mean_crossovers() / static_cast<double>(map->windows()));
    result.map_ = std::move(map);
    return result;
}

// The same draws as in `draw_each`: all the counts, and then all the gaps. Each stage is one
// flat loop, because a loop over a meiosis's own crossovers would end at a branch that cannot be
// predicted.
std::size_t Meiosis::draw_many(const Events& crossovers, std::size_t meioses, bool at_least_one,
                               Stream& stream, std::vector<Crossover>& log) const {
    thread_local Buffer<Index> numbers;
    numbers.prepare(meioses);
    const std::span counts(numbers.data(), meioses);
    crossovers.counts(stream, at_least_one, counts);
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
        Eight meiosis{};
        Index* next = owners;
        for (const Index count : counts) {
            std::size_t done = 0;
            do {
                __builtin_memcpy(next + done, &meiosis, sizeof meiosis);
                done += 8;
            } while (done < each * count);
            next += each * count;
            meiosis += 1;
        }
        log.resize(std::max(log.size(), total + Crossover::overrun));
        Crossover* __restrict out = log.data();
        for (std::size_t k = 0; k < total; ++k) {
            out[k] = {owners[k], gaps[k]};
        }
    });
    return total;
}

// The parent changes at each end of the tracts' union. Which of the two is the donor is left to
// the chromosome's random bit.
void Meiosis::add_tracts(Index meiosis, std::uint64_t count, const auto& draw_start, Stream& stream,
                         std::vector<Crossover>& log) const {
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
            log.push_back({meiosis, locus - 1});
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

// count(meiosis, stream) draws its number of crossovers or tracts, and site(meiosis, stream) the
// place of one.
std::size_t Meiosis::draw_each(std::size_t meioses, const auto& count, const auto& site,
                               Stream& stream, std::vector<Crossover>& log) const {
    if (tract_length_ > 0) {
        log.clear();
        for (Index meiosis = 0; meiosis < meioses; ++meiosis) {
            add_tracts(
                meiosis, count(meiosis, stream), [&] { return site(meiosis, stream); }, stream,
                log);
        }
        const std::size_t total = log.size();
        log.resize(total + Crossover::overrun);
        return total;
    }
    // All the counts come first, and eight entries are written at a time.
    std::size_t total = 0;
    dispatch([&]() OUTCROSS_INLINE {
        Stream local = stream;
        for (Index meiosis = 0; meiosis < meioses; ++meiosis) {
            const std::size_t end = total + per_event_ * count(meiosis, local);
            if (log.size() < end + 8) [[unlikely]] {
                log.resize(2 * end + 8);
            }
            do {
                std::fill_n(&log[total], 8, Crossover{meiosis, 0});
                total += 8;
            } while (total < end);
            total = end;
        }
        for (Crossover& crossover : std::span(log.data(), total)) {
            crossover.gap = site(crossover.meiosis, local);
        }
        stream = local;
    });
    return total;
}

std::size_t Meiosis::draw_crossovers(std::size_t meioses, bool at_least_one,
                                     std::span<const Index> couples, std::span<const Level> levels,
                                     Stream& stream, std::vector<Crossover>& log, Unit unit) const {
    const std::size_t drawn = draw_sites(meioses, at_least_one, couples, levels, stream, log);
    return map_ ? place_on_map({log.data(), drawn}, stream, unit) : drawn;
}

// Both units make the same draws. A crossover before the first locus parts no loci, so it is left
// out of their list. Returns how many are left.
std::size_t Meiosis::place_on_map(std::span<Crossover> in_windows, Stream& stream,
                                  Unit unit) const {
    const PhysicalMap& map = *map_;
    const Word key = stream.next();
    std::size_t kept = 0;
    for (std::size_t k = 0; k < in_windows.size(); ++k) {
        const auto [meiosis, window] = in_windows[k];
        const auto random_word = [&] { return mix(key + golden_ratio * k); };
        if (unit == Unit::bases) {
            in_windows[kept++] = {meiosis, map.base_at(window, random_word)};
        } else {
            const Index loci = map.loci_up_to(window, random_word);
            in_windows[kept] = {meiosis, loci - 1};
            kept += loci > 0 ? 1 : 0;
        }
    }
    return kept;
}

std::size_t Meiosis::draw_sites(std::size_t meioses, bool at_least_one,
                                std::span<const Index> couples, std::span<const Level> levels,
                                Stream& stream, std::vector<Crossover>& log) const {
    if (!crossovers_) {
        return 0;
    }
    if (!levels.empty()) {
        const ModifiedCrossovers& modified = *modified_;
        const auto count = [&](std::size_t k, Stream& own) OUTCROSS_INLINE {
            return modified.count(levels[couples[2 * k]], levels[couples[2 * k + 1]], at_least_one,
                                  own);
        };
        const auto site = [&](std::size_t k, Stream& own) OUTCROSS_INLINE {
            return modified.site(levels[couples[2 * k]], levels[couples[2 * k + 1]], own);
        };
        return draw_each(meioses, count, site, stream, log);
    }
    const Events& plain = *crossovers_;
    if (meioses >= 8 && tract_length_ == 0) {
        return draw_many(plain, meioses, at_least_one, stream, log);
    }
    return draw_each(
        meioses, [&](Index, Stream& own) OUTCROSS_INLINE { return plain.count(own, at_least_one); },
        [&](Index, Stream& own) OUTCROSS_INLINE { return plain.site(own); }, stream, log);
}

Meiosis Meiosis::modified(std::span<const Level> covered, std::span<const double> factors) const {
    if (!crossovers_ || map_ || covered.size() != loci_) {
        throw std::invalid_argument(
            "these modifiers need crossovers in gaps, and an entry for each");
    }
    Meiosis result = *this;
    result.modified_ = std::make_shared<ModifiedCrossovers>(*crossovers_, covered, factors);
    return result;
}

double Meiosis::mean_switches() const {
    if (!crossovers_) {
        return static_cast<double>(loci_) / 2;
    }
    return static_cast<double>(per_event_) * crossovers_->mean() +
           static_cast<double>(ends_.size() - 1) / 2;
}

double Meiosis::mean_crossovers(std::size_t gap, std::optional<Level> level) const {
    if (map_) {
        throw std::invalid_argument("crossovers in base pairs are not counted by gap");
    }
    if (!crossovers_ || (per_event_ == 1 && gap + 1 == loci_)) {
        return 0;
    }
    double rate = crossovers_->rate(gap);
    if (modified_) {
        rate *= level ? modified_->factor(gap, *level) : modified_->highest_factor();
    }
    return static_cast<double>(per_event_) * rate;
}

} // namespace outcross
