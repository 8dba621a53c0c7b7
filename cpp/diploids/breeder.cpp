// The breeding of diploids. A clone's plain copies stay one row, as a haploid's do. There is no
// shortcut for a majority clone or for a meiosis without a crossover, since a heterozygote
// segregates in both.
#include "breeding/breeder.hpp"

#include "diploids/gametes.hpp"
#include "diploids/parentage.hpp"
#include "diploids/second_parents.hpp"

namespace outcross {
namespace {

class DiploidBreeder final : public Breeder {
  public:
    std::unique_ptr<const Parentage> breed(Step& step, Weights& weights, bool is_logged) override {
        select(step, weights);
        const std::span first = first_parents_.gametes();
        const Couples couples{first, second_parents_.draw(step, weights, first.size())};
        step.evaluation = evaluation_for(step);
        make_newborn(step, couples);
        return is_logged ? parentage(step, couples) : nullptr;
    }

  private:
    void select(Step& step, const Weights& weights) {
        const Model& model = step.model;
        const GameteRates rates{step.size, model.mating.chance(),
                                model.mutation ? model.mutation->chance_for(2) : 0};
        step.require_room(GameteCounts::expected_newborn(weights, rates));
        step.select(first_parents_, weights, rates);
    }

    // Evaluating at once is wasted on duplicates. A costly landscape gains more from long batches,
    // and so does dominance on pieces.
    static Evaluation evaluation_for(const Step& step) {
        const Landscape& landscape = *step.model.landscape;
        const HaplotypeStore& store = step.parents.haplotypes;
        const bool is_cheap = store.is_sparse() ? !store.pool()->sketching.is_used()
                                                : landscape.cost() <= 8 * store.width();
        return landscape.is_sum_of_components() && is_cheap && !step.expects_duplicates
                   ? Evaluation::once_mutated
                   : Evaluation::after_merging;
    }

    // A block of rows is written, mutated and evaluated while it is in cache. The blocks of the
    // mutant clones come first.
    void make_newborn(const Step& step, const Couples& couples) const {
        const Model& model = step.model;
        Clones& offspring = step.offspring;
        const std::span mutants = first_parents_.mutants();
        const std::size_t length = Meioses::block_length(*model.mating.meiosis);
        const std::size_t mutant_blocks = ceil_div(mutants.size(), length);
        const std::size_t blocks = mutant_blocks + ceil_div(couples.size(), length);
        std::vector<std::vector<Flip>> flips(step.flips != nullptr ? blocks : 0);
        const int threads = threads_for(
            (mutants.size() + couples.size()) * step.parents.haplotypes.row_cost(), step.threads);
        parallel_for(blocks, threads, [&](std::size_t index) OUTCROSS_INLINE {
            const bool is_sexual = index >= mutant_blocks;
            const std::size_t own_index = is_sexual ? index - mutant_blocks : index;
            const std::size_t begin = own_index * length;
            const std::size_t size =
                std::min(length, (is_sexual ? couples.size() : mutants.size()) - begin);
            const std::size_t row =
                (is_sexual ? step.first_recombinant : step.first_mutant) + begin;
            if (is_sexual) {
                make_gametes(step.parents.haplotypes, couples, *model.mating.meiosis, step.streams,
                             {own_index, begin, size}, offspring.haplotypes,
                             step.first_recombinant);
                std::fill_n(&offspring.counts[row], size, 1);
            }
            if (model.mutation) {
                mutate_block(step, {mutants, {}}, {index, row - step.first_mutant, size},
                             flips.empty() ? nullptr : &flips[index]);
            }
            if (step.evaluation == Evaluation::once_mutated) {
                model.landscape->evaluate(offspring.haplotypes.batch(2 * row, 2 * size),
                                          &offspring.fitness[row], 1);
            }
        });
        if (step.flips != nullptr) {
            for (const auto& part : flips) {
                step.flips->insert(step.flips->end(), part.begin(), part.end());
            }
        }
    }

    std::unique_ptr<const Parentage> parentage(const Step& step, const Couples& couples) const {
        auto log = std::make_unique<DiploidParentage>();
        log->streams = step.streams;
        log->meiosis = step.model.mating.meiosis;
        log->counts = CompactCounts({step.parents.counts.data(), step.parents.size});
        log->copied = first_parents_.copied(step.parents.size);
        log->first_parents.assign(couples.first.begin(), couples.first.end());
        log->second_parents.assign(couples.second.begin(), couples.second.end());
        return log;
    }

    GameteCounts first_parents_;
    SecondParents second_parents_;
};

} // namespace

std::unique_ptr<Breeder> diploid_breeder() { return std::make_unique<DiploidBreeder>(); }

} // namespace outcross
