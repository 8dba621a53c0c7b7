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
            std::ranges::transform(amounts, weights.begin(), [](PartialSum amount) {
                return static_cast<double>(static_cast<std::int64_t>(amount));
            });
            if (weights != std::array<double, word_bits>{}) {
                weights_[slot] = std::make_unique<CommonWeights>(weights);
            }
        }
    }
}

} // namespace outcross
