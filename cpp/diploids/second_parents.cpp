// Drawing a parent for each offspring would scan the weights each time. But Poisson counts with a
// given total are multinomial, so once they are shuffled they are independent draws, and so are the
// first few of them. A few more than are wanted are drawn in that way, and the rest is dropped.
#include "diploids/second_parents.hpp"

#include "diploids/gametes.hpp"

namespace outcross {

// In the order of their rows, and then the selfed ones.
std::span<const Index> SecondParents::at_least(std::size_t wanted, const Step& step,
                                               const Weights& weights, Stream& stream) {
    const double selfing_rate = step.model.mating.selfing_rate;
    const double mean = static_cast<double>(wanted) + 3 * std::sqrt(static_cast<double>(wanted));
    std::size_t selfed = 0;
    do {
        counts_.draw(step.parents, weights, {mean * (1 - selfing_rate), 1, 0},
                     {stream.next(), step.streams.generation}, step.threads);
        selfed = selfing_rate > 0 ? poisson(mean * selfing_rate, stream) : 0;
    } while (counts_.newborn() + selfed < wanted);
    counts_.apply(step.parents, step.offspring, step.threads); // It has no copies to write.
    const std::span outcrossed = counts_.gametes();
    if (selfed == 0) {
        return outcrossed;
    }
    listed_.prepare(outcrossed.size() + selfed);
    std::fill_n(std::ranges::copy(outcrossed, listed_.data()).out, selfed, Couples::selfed);
    return {listed_.data(), outcrossed.size() + selfed};
}

std::span<const Index> SecondParents::draw(const Step& step, const Weights& weights,
                                           std::size_t offspring) {
    const double selfing_rate = step.model.mating.selfing_rate;
    if (selfing_rate == 1 || offspring == 0) {
        return {};
    }
    Stream stream = step.streams(Purpose::second_parents, 0);
    if (offspring <= 12 + step.parents.size / 64) { // So few do not repay a pass over all rows.
        listed_.prepare(offspring);
        std::generate_n(listed_.data(), offspring, [&] {
            return stream.uniform() < selfing_rate ? Couples::selfed : weights.draw(stream);
        });
        return {listed_.data(), offspring};
    }
    const std::span drawn = at_least(offspring, step, weights, stream);
    buckets_.deal(drawn, Buckets::number_for(drawn.size(), 1), step.streams, step.threads);
    parallel_for(buckets_.number(), threads_for(drawn.size(), step.threads),
                 [&](std::size_t bucket) OUTCROSS_INLINE {
                     Stream own = step.streams(Purpose::mating, bucket);
                     const std::span parents = buckets_[bucket];
                     for (auto left = static_cast<Index>(parents.size()); left > 1; --left) {
                         std::swap(parents[left - 1], parents[own.below(left)]);
                     }
                 });
    return buckets_.all().first(offspring);
}

} // namespace outcross
