// The breeding of haploids.
#include "breeding/breeder.hpp"

#include "breeding/gamete_counts.hpp"
#include "haploids/evaluation.hpp"
#include "haploids/mating_pool.hpp"
#include "haploids/parentage.hpp"

namespace outcross {
namespace {

class HaploidBreeder final : public Breeder {
  public:
    std::unique_ptr<const Parentage> breed(Step& step, Weights& weights, bool is_logged) override {
        if (!step.model.has_mating_types()) { // With them, a clone cannot mate within itself.
            weights.set_majority_apart();
        }
        select(step, weights);
        pool_.mate(step, gametes_.gametes(), weights, rates_.get());
        if (step.model.mutation) {
            mutate(step,
                   {gametes_.mutants(), rates_ ? rates_->classes() : std::span<const RateClass>{}});
        }
        if (const auto majority = weights.majority(); majority && !step.parents.history.empty()) {
            credit_own_matings(step, *majority, gametes_.own_matings(weights));
        }
        return is_logged ? parentage(step, weights) : nullptr;
    }

  private:
    void select(Step& step, const Weights& weights) {
        const Model& model = step.model;
        if (!model.modifiers) {
            rates_ = nullptr;
        } else if (!rates_) {
            rates_ = std::make_unique<ParentRates>();
        }
        const GameteRates rates{step.size, model.mating.chance(),
                                model.mutation ? model.mutation->chance() : 0, rates_.get()};
        if (rates_) {
            rates_->compute(model, step.parents, weights, step.threads);
        } else {
            step.require_room(GameteCounts::expected_newborn(weights, rates));
        }
        step.select(gametes_, weights, rates);
        if (step.first_mutant < step.offspring.size) {
            step.evaluation = choose_evaluation(step);
        }
    }

    // The majority clone's matings within itself are never carried out, but their crossovers count.
    void credit_own_matings(const Step& step, Index majority, double share) const {
        CrossoverHistory& history = step.offspring.history;
        history.expand(step.offspring.size);
        const Level level =
            rates_ ? step.model.modifiers->crossover_levels[rates_->classes()[majority]] : 0;
        if (const auto row = gametes_.survivor_of(majority)) {
            history.credit_own_matings(*row, share, step.model.mating, level);
        }
        for (std::size_t i = 0; i < gametes_.mutants().size(); ++i) {
            if (gametes_.mutants()[i] == majority) {
                history.credit_own_matings(step.first_mutant + i, share, step.model.mating, level);
            }
        }
    }

    // Selection and mating still hold what they drew, so neither needs to know about the pedigree.
    std::unique_ptr<const Parentage> parentage(const Step& step, const Weights& weights) const {
        auto log = std::make_unique<HaploidParentage>();
        log->streams = step.streams;
        log->mating = step.model.mating;
        log->counts = CompactCounts({step.parents.counts.data(), step.parents.size});
        log->majority = weights.majority();
        log->own_matings = gametes_.own_matings(weights);
        if (rates_) {
            log->crossover_levels.assign(rates_->crossover_levels().begin(),
                                         rates_->crossover_levels().end());
        }
        log->copied = gametes_.copied(step.parents.size);
        log->couples.assign(pool_.couples().begin(), pool_.couples().end());
        log->pairings.assign(pool_.pairings().begin(), pool_.pairings().end());
        return log;
    }

    std::unique_ptr<ParentRates> rates_; // Null unless there are modifiers or mating types
    GameteCounts gametes_;
    MatingPool pool_;
};

} // namespace

std::unique_ptr<Breeder> haploid_breeder() { return std::make_unique<HaploidBreeder>(); }

} // namespace outcross
