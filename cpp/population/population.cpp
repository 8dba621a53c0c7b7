#include "population/population.hpp"

#include <string>

namespace outcross {

Population::Population(Clones clones, bool evaluated, std::shared_ptr<const Landscape> landscape,
                       Recombination recombination, Settings initial)
    : settings(initial), clones_(std::move(clones)),
      offspring_(clones_.loci, !clones_.cargo.empty()), landscape_(std::move(landscape)),
      recombination_(std::move(recombination)) {
    require_loci(landscape_->loci());
    require_loci(recombination_.loci());
    if (!evaluated) {
        landscape_->evaluate(clones_.view(), clones_.fitness.data(), settings.threads);
    }
}

void Population::step() {
    const Streams streams{settings.seed, settings.generation};
    const Fates fates{settings.size, recombination_.chance(), mutation_ ? mutation_->chance() : 0};
    const int threads = settings.threads;

    // The offspring's rows are the surviving clones, then mutant copies, then recombinants.
    select(fates, streams);
    std::size_t newborn = selection_.survivors();
    mating_.mate(selection_.gametes(), clones_, weights_, recombination_, offspring_,
                 newborn + selection_.mutants().size(), streams, threads);
    if (mutation_) {
        mutation_->mutate(selection_.mutants(), clones_, offspring_, newborn, streams, threads);
    }
    credit_selfing(fates);
    if (newborn < offspring_.size && worth_merging(offspring_)) {
        newborn = merge_duplicates(offspring_, newborn, threads);
    }
    landscape_->evaluate(offspring_.view(newborn), &offspring_.fitness[newborn], threads);

    std::swap(clones_, offspring_);
    ++settings.generation;
    forget_summaries(newborn);
}

void Population::select(Fates fates, Streams streams) {
    const auto extinction = [&](const char* reason) {
        return Extinction("the population went extinct after generation " +
                          std::to_string(settings.generation) + ": " + reason);
    };
    if (!weights().any_viable()) {
        throw extinction("no individual is viable");
    }
    require_room(Selection::expected_newborn(weights_, fates));
    selection_.draw(clones_, weights_, fates, streams, settings.threads);
    const std::size_t rows = selection_.survivors() + selection_.newborn();
    if (rows == 0) {
        throw extinction("no individual left offspring");
    }
    require_room(static_cast<double>(rows));
    offspring_.prepare(rows);
    selection_.apply(clones_, offspring_, settings.threads);
}

// The dominant clone's matings with itself are never carried out, but their crossovers count.
void Population::credit_selfing(Fates fates) {
    const auto dominant = weights_.dominant();
    if (clones_.cargo.empty() || !dominant) {
        return;
    }
    const auto copies = selection_.dominant_copies(weights_, fates);
    const auto credit = [&](std::size_t row) {
        offspring_.cargo.credit_selfing(row, copies.selfed, recombination_);
    };
    if (copies.survivor) {
        credit(*copies.survivor);
    }
    for (std::size_t i = 0; i < selection_.mutants().size(); ++i) {
        if (selection_.mutants()[i] == *dominant) {
            credit(selection_.survivors() + i);
        }
    }
}

void Population::set_clones(Clones clones, bool evaluated) {
    require_loci(clones.loci);
    if (clones.cargo.width() != clones_.cargo.width()) {
        throw std::invalid_argument("the clones must track crossovers as the population does");
    }
    require_room(static_cast<double>(clones.size));
    merge_duplicates(clones, 0, settings.threads);
    if (!evaluated) {
        landscape_->evaluate(clones.view(), clones.fitness.data(), settings.threads);
    }
    clones_ = std::move(clones);
    forget_summaries();
}

void Population::set_landscape(std::shared_ptr<const Landscape> landscape) {
    require_loci(landscape->loci());
    Buffer<double> fitness;
    fitness.prepare(clones_.size);
    landscape->evaluate(clones_.view(), fitness.data(), settings.threads);
    clones_.fitness = std::move(fitness);
    landscape_ = std::move(landscape);
    forget_summaries();
}

void Population::set_recombination(Recombination recombination) {
    require_loci(recombination.loci());
    recombination_ = std::move(recombination);
}

void Population::set_mutation(std::optional<Mutation> mutation) {
    if (mutation) {
        require_loci(mutation->loci());
    }
    mutation_ = std::move(mutation);
}

const Weights& Population::weights() {
    if (!weighed_) {
        weights_.compute(clones_, settings.threads);
        weighed_ = true;
    }
    return weights_;
}

const std::vector<Count>& Population::allele_counts() {
    allele_counts_.extend(clones_, clones_.size, settings.threads);
    return allele_counts_.ones;
}

bool Population::entropy_may_be_at_most(double limit) {
    return outcross::entropy_may_be_at_most(limit, clones_, weights().census(), allele_counts_,
                                            settings.threads);
}

void Population::require_room(double clones) const {
    if (clones > static_cast<double>(settings.max_clones)) {
        throw TooManyClones(
            "the population would hold " + std::to_string(static_cast<std::uint64_t>(clones)) +
            " clones, and memory has room for " + std::to_string(settings.max_clones));
    }
}

void Population::require_loci(std::size_t loci) const {
    if (loci != clones_.loci) {
        throw std::invalid_argument("expected " + std::to_string(clones_.loci) + " loci, got " +
                                    std::to_string(loci));
    }
}

void Population::forget_summaries(std::size_t first_newborn) {
    weighed_ = false;
    allele_counts_ = AlleleCounts(first_newborn);
}

} // namespace outcross
