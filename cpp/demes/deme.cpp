#include "demes/deme.hpp"

#include "model/spread.hpp"

#include <utility>

namespace outcross {

Deme::Deme(Clones individuals, Model initial)
    : model(std::move(initial)), clones(std::move(individuals)),
      breeder_(model.mating.ploidy == 1 ? haploid_breeder() : diploid_breeder()) {}

void Deme::weigh(Occasion occasion, int threads) {
    if (is_summarised_ && !model.feedback) {
        return;
    }
    const double* selected = clones.fitness.data();
    if (model.feedback && clones.size > 0) {
        if (!feedback_) {
            feedback_ = std::make_unique<Feedback>();
        }
        selected = feedback_->add(*model.feedback, clones, allele_counts_, occasion, threads);
    }
    double multiplier = 1;
    if (model.fitness_deviation) {
        multiplier = spread_of(clones.counts.data(), selected, clones.size)
                         .multiplier_for(*model.fitness_deviation);
    }
    weights_.compute(clones, selected, multiplier, threads);
    is_summarised_ = true;
}

double Deme::regulate() const {
    const auto census = static_cast<double>(weights_.census());
    return model.regulation.expected_offspring(model.size, census, weights_.total());
}

void Deme::reproduce(const Order& order, Streams streams, Resources resources, Lineages* lineages) {
    offspring.shape_like(clones);
    outbox_.shape_like(clones);
    offspring.prepare(0);
    Step step{model,
              clones,
              offspring,
              streams,
              resources.threads,
              resources.memory,
              order.offspring,
              order.routes == nullptr,
              many_duplicates_};
    if (order.offspring > 0) {
        breed(step, lineages);
        merge_and_evaluate(step);
    }
    depart(offspring, order, streams, departures_, outbox_);
    if (births) {
        births->streams = streams;
        births->departures = departures_;
    }
}

void Deme::breed(Step& step, Lineages* lineages) {
    if (!clones.history.empty()) {
        clones.history.choose_form(clones.size, model.mating, offspring.history);
    }
    flips_.clear();
    step.flips = births || lineages != nullptr ? &flips_ : nullptr;
    auto parentage = breeder_->breed(step, weights_, births != nullptr);
    if (lineages != nullptr) {
        if (step.first_recombinant < offspring.size) {
            throw std::invalid_argument("lineages do not nest under recombination");
        }
        lineages->add_mutations(flips_, offspring);
    }
    if (births) {
        births->parentage = std::move(parentage);
        births->flips = flips_;
    }
}

void Deme::merge_and_evaluate(const Step& step) {
    first_newborn_ = step.first_newborn();
    many_duplicates_ = step.first_mutant < offspring.size && worth_merging(offspring);
    if (many_duplicates_) {
        first_newborn_ = merge_duplicates(offspring, first_newborn_, step.threads,
                                          births ? &births->newborn_merger : nullptr);
    }
    if (!step.has_evaluated_all() && first_newborn_ < offspring.size) {
        model.landscape->evaluate(offspring.batch(first_newborn_),
                                  &offspring.fitness[first_newborn_], step.threads);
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
