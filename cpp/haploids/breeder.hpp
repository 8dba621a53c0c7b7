// The breeding of haploids.
#pragma once

#include "breeding/breeder.hpp"
#include "haploids/gamete_counts.hpp"
#include "haploids/mating_pool.hpp"

namespace outcross {

class HaploidBreeder final : public Breeder {
  public:
    std::unique_ptr<const Parentage> breed(Step& step, Weights& weights, bool is_logged) override;

  private:
    void select(Step& step, const Weights& weights);
    void credit_own_matings(const Step& step, Index majority, double share) const;
    std::unique_ptr<const Parentage> parentage(const Step& step, const Weights& weights) const;

    std::unique_ptr<ParentRates> rates_; // Null unless there are modifiers or mating types
    GameteCounts gametes_;
    MatingPool pool_;
};

} // namespace outcross
