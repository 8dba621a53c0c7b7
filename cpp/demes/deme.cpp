#include "demes/deme.hpp"

#include "haploids/evaluation.hpp"
#include "model/spread.hpp"

#include <string>
#include <utility>

namespace outcross {

Deme::Deme(Clones individuals, Model initial)
    : model(std::move(initial)), clones(std::move(individuals)) {}

void Deme::weigh(Occasion occasion, int threads) {
    if (!is_summarised_ || model.feedback) {
        weights_.compute(clones, feedback(occasion, threads), threads);
        is_summarised_ = true;
    }
}

double Deme::regulate() const {
    const auto census = static_cast<double>(weights_.census());
    return model.regulation.expected_offspring(model.size, census, weights_.total());
}

void Deme::reproduce(const Order& order, Streams streams, Resources resources, Lineages* lineages) {
    offspring.shape_like(clones);
    outbox_.shape_like(clones);
    offspring.prepare(0);
    Step step{model, clones, offspring, streams, resources.threads};
    if (order.offspring > 0) {
        select(step, order, resources.memory);
        mate(step);
        mutate(step, lineages);
        merge(step);
        evaluate(step);
        log_parents(step);
    }
    emigrate(step, order);
}

Selected Deme::feedback(Occasion occasion, int threads) {
    Selected selected{clones.fitness.data(), 1, !model.has_mating_types()};
    if (model.feedback && clones.size > 0) {
        if (!feedback_) {
            feedback_ = std::make_unique<Feedback>();
        }
        selected.fitness =
            feedback_->add(*model.feedback, clones, allele_counts_, occasion, threads);
    }
    if (model.fitness_deviation) {
        const Spread spread = spread_of(clones.counts.data(), selected.fitness, clones.size);
        selected.multiplier = spread.multiplier_for(*model.fitness_deviation);
    }
    return selected;
}

GameteRates Deme::gamete_rates(Step& step, double size) {
    if (model.modifiers) {
        if (!parent_rates_) {
            parent_rates_ = std::make_unique<ParentRates>();
        }
        parent_rates_->compute(model, clones, weights_, step.threads);
        step.parent_rates = parent_rates_.get();
    }
    return {size, model.recombination->chance(), model.mutation ? model.mutation->chance() : 0,
            step.parent_rates};
}

void Deme::select(Step& step, const Order& order, std::size_t memory) {
    const std::size_t row_bytes = clones.row_bytes();
    const auto require_room = [&](double rows) {
        if (rows > 0x1p31 || rows * static_cast<double>(row_bytes) > static_cast<double>(memory)) {
            const std::size_t room = std::min(std::size_t{1} << 31, memory / row_bytes);
            throw OutOfRoom("the population would hold " +
                            std::to_string(static_cast<std::uint64_t>(rows)) +
                            " clones, and memory has room for " + std::to_string(room));
        }
    };
    const GameteRates rates = gamete_rates(step, order.offspring);
    if (rates.by_parent == nullptr) {
        require_room(GameteCounts::expected_newborn(weights_, rates));
    }
    if (order.routes != nullptr) {
        selection_.draw(clones, weights_, rates, step.streams, step.threads);
    } else {
        selection_.draw_exactly(clones, weights_, rates, step.streams, step.threads);
    }
    const std::size_t rows = selection_.survivors() + selection_.newborn();
    require_room(static_cast<double>(rows));
    if (!clones.history.empty()) {
        clones.history.choose_form(clones.size, *model.recombination, offspring.history);
    }
    offspring.prepare(rows);
    selection_.apply(clones, offspring, step.threads);

    step.first_mutant = selection_.survivors();
    step.first_recombinant = step.first_mutant + selection_.mutants().size();
    if (step.first_mutant < offspring.size) {
        step.evaluation = choose_evaluation(step, many_duplicates_);
    }
}

void Deme::mate(const Step& step) { mating_.mate(step, selection_.gametes(), weights_); }

void Deme::mutate(const Step& step, Lineages* lineages) {
    if (lineages != nullptr && !selection_.gametes().empty()) {
        throw std::invalid_argument("lineages do not nest under recombination");
    }
    if (model.mutation && lineages != nullptr) {
        Scratch<Flip> own;
        std::vector<Flip>& flips = births ? births->flips : *own;
        model.mutation->mutate(step, selection_.mutants(), &flips);
        lineages->add_mutations(flips, offspring);
    } else if (model.mutation) {
        model.mutation->mutate(step, selection_.mutants(), births ? &births->flips : nullptr);
    }
    credit_selfing(step); // It has to wait until the mutant copies exist.
}

void Deme::merge(const Step& step) {
    first_newborn_ = step.first_newborn();
    many_duplicates_ = step.first_mutant < offspring.size && worth_merging(offspring);
    if (many_duplicates_) {
        first_newborn_ = merge_duplicates(offspring, first_newborn_, step.threads,
                                          births ? &births->newborn_merger : nullptr);
    }
}

void Deme::evaluate(const Step& step) {
    if (step.evaluation != Evaluation::all_at_birth && first_newborn_ < offspring.size) {
        model.landscape->evaluate(offspring.batch(first_newborn_),
                                  &offspring.fitness[first_newborn_], step.threads);
    }
}

void Deme::emigrate(const Step& step, const Order& order) {
    depart(offspring, order, step.streams, departures_, outbox_);
    if (births) {
        births->streams = step.streams;
        births->departures = departures_;
    }
}

void Deme::receive(std::span<const Arrival> arrivals, std::span<const Deme> demes, int threads) {
    if (arrivals.empty()) {
        return;
    }
    std::size_t first = offspring.size;
    offspring.reserve(first + arrivals.size());
    bool other_landscape = false;
    for (const Arrival arrival : arrivals) {
        offspring.append(demes[arrival.source].outbox_, arrival.move);
        other_landscape |= demes[arrival.source].model.landscape != model.landscape;
    }
    if (births) {
        births->arrivals.assign(arrivals.begin(), arrivals.end());
    }
    if (worth_merging(offspring)) {
        first =
            merge_duplicates(offspring, first, threads, births ? &births->arrival_merger : nullptr);
    }
    if (other_landscape) {
        model.landscape->evaluate(offspring.batch(first), &offspring.fitness[first], threads);
    }
}

// The majority clone's matings with itself are never carried out, but their crossovers count.
void Deme::credit_selfing(const Step& step) {
    const auto majority = weights_.majority();
    if (clones.history.empty() || !majority) {
        return;
    }
    offspring.history.expand(offspring.size);
    const auto copies = selection_.majority_copies(weights_);
    const Level level = model.modifiers
                            ? model.modifiers->crossover_levels[parent_rates_->classes()[*majority]]
                            : 0;
    if (copies.survivor) {
        offspring.history.credit_selfing(*copies.survivor, copies.selfed, *model.recombination,
                                         level);
    }
    for (std::size_t i = 0; i < selection_.mutants().size(); ++i) {
        if (selection_.mutants()[i] == *majority) {
            offspring.history.credit_selfing(step.first_mutant + i, copies.selfed,
                                             *model.recombination, level);
        }
    }
}

// Selection and mating still hold what they drew, so neither needs to know about the pedigree.
void Deme::log_parents(const Step& step) {
    if (!births) {
        return;
    }
    births->parents = CompactCounts({clones.counts.data(), clones.size});
    births->majority = weights_.majority();
    births->selfed = selection_.majority_copies(weights_).selfed;
    births->recombination = model.recombination;
    if (step.parent_rates != nullptr) {
        const auto levels = step.parent_rates->crossover_levels();
        births->crossover_levels.assign(levels.begin(), levels.end());
    }
    births->copied = selection_.copied(clones.size);
    births->couples.assign(mating_.couples().begin(), mating_.couples().end());
    births->pairings.assign(mating_.pairings().begin(), mating_.pairings().end());
}

void Deme::advance_generation() {
    clones.swap(offspring);
    forget_summaries(first_newborn_);
}

void Deme::summarise(int threads) {
    if (model.feedback) {
        weights_.count(clones);
        is_summarised_ = true;
    } else {
        weigh({}, threads);
    }
}

void Deme::forget_summaries(std::size_t first_newborn) {
    is_summarised_ = false;
    allele_counts_.reset(first_newborn);
}

} // namespace outcross
