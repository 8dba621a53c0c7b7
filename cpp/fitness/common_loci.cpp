#include "fitness/common_loci.hpp"

namespace outcross {

CommonLoci::CommonLoci(unsigned shift, Differences common, const PieceSums& sums,
                       const Word* reference)
    : part_shift_(shift - std::countr_zero(word_bits)), weights_(sums.size()) {
    loci_.fill(std::numeric_limits<std::int32_t>::max());
    std::ranges::transform(common, loci_.begin(), locus_of);
    for (std::size_t slot = 0; slot < sums.size(); ++slot) {
        if (sums[slot]->is_of_pairs()) {
            std::array<PartialSum, word_bits> amounts{};
            sums[slot]->amounts(reference, common, amounts.data());
            std::array<double, word_bits> weights{};
            Word weighted = 0;
            for (std::size_t place = 0; place < common.size(); ++place) {
                weights[place] = static_cast<double>(static_cast<std::int64_t>(amounts[place]));
                weighted |= amounts[place] != 0 ? bit_of(place) : 0;
            }
            if (weighted != 0) {
                const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
                weights_[slot] = std::make_unique<CommonWeights>(
                    CommonWeights{SignedSums(weights), total, weighted});
            }
        }
    }
}

} // namespace outcross
