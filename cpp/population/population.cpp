#include "population/population.hpp"

#include "population/storage.hpp"

#include <string>

namespace outcross {
namespace {

constexpr std::uint64_t review_interval = 16;

} // namespace

Population::Population(std::vector<Deme> demes, bool evaluated, std::uint64_t seed,
                       std::uint64_t generation, Resources available)
    : resources(available), demes_(std::move(demes)), seed_(seed), generation_(generation) {
    for (Deme& deme : demes_) {
        require_fit(deme.model);
        restore_against(deme.clones, demes_.at(0).clones.reference);
    }
    review();
    for (Deme& deme : evaluated ? std::span<Deme>{} : demes_) {
        deme.model.landscape->evaluate(deme.clones.batch(), deme.clones.fitness.data(),
                                       resources.threads);
    }
}

void Population::step() {
    if (generation_ % review_interval == review_interval - 1) {
        review();
    }
    Deme& deme = demes_.front();
    if (!weights(0).any_viable()) {
        throw extinction("no individual is viable");
    }
    deme.breed(deme.model.size, {seed_, generation_}, resources);
    if (deme.offspring.size == 0) {
        throw extinction("no individual left offspring");
    }
    deme.succeed();
    ++generation_;
    tally_is_of_all_ = false;
}

void Population::review() {
    std::vector<Clones*> all;
    bool prefer_dense = false;
    for (Deme& deme : demes_) {
        all.push_back(&deme.clones);
        prefer_dense |= deme.model.landscape->needs_words();
    }
    tally_is_of_all_ = false;
    review_storage(all, resources.memory, prefer_dense);
}

Extinction Population::extinction(const char* reason) const {
    return Extinction{"the population went extinct after generation " +
                      std::to_string(generation_) + ": " + reason};
}

void Population::set_clones(std::size_t deme, Clones clones, bool evaluated) {
    Deme& own = demes_.at(deme);
    if (clones.loci != own.clones.loci || clones.cargo.width() != own.clones.cargo.width()) {
        throw std::invalid_argument("the clones must have the population's loci and tracking");
    }
    if (clones.size * own.clones.row_bytes(own.clones.sparse()) > resources.memory) {
        throw OutOfRoom("memory has no room for " + std::to_string(clones.size) + " clones");
    }
    restore_against(clones, own.clones.reference);
    merge_duplicates(clones, 0, resources.threads);
    if (!evaluated) {
        own.model.landscape->evaluate(clones.batch(), clones.fitness.data(), resources.threads);
    }
    own.clones = std::move(clones);
    own.forget_summaries();
    tally_is_of_all_ = false;
}

void Population::set_models(std::vector<Model> models) {
    std::vector<Buffer<double>> fitness(demes_.size());
    for (std::size_t k = 0; k < demes_.size(); ++k) {
        require_fit(models.at(k));
        if (models[k].landscape != demes_[k].model.landscape) {
            fitness[k].prepare(demes_[k].clones.size);
            models[k].landscape->evaluate(demes_[k].clones.batch(), fitness[k].data(),
                                          resources.threads);
        }
    }
    for (std::size_t k = 0; k < demes_.size(); ++k) {
        if (fitness[k].data() != nullptr) {
            demes_[k].clones.fitness = std::move(fitness[k]);
            demes_[k].forget_summaries();
        }
        demes_[k].model = std::move(models[k]);
    }
}

void Population::require_fit(const Model& model) const {
    const std::size_t loci = demes_.front().clones.loci;
    if (model.landscape->loci() != loci || model.recombination->loci() != loci ||
        (model.mutation && model.mutation->loci() != loci)) {
        throw std::invalid_argument("the model must have " + std::to_string(loci) + " loci");
    }
}

std::span<Deme> Population::chosen(std::optional<std::size_t> deme) {
    return deme ? std::span(&demes_.at(*deme), 1) : std::span(demes_);
}

std::vector<const Clones*> Population::tables(std::optional<std::size_t> deme) const {
    std::vector<const Clones*> result;
    for (const Deme& each : deme ? std::span(&demes_.at(*deme), 1) : std::span(demes_)) {
        result.push_back(&each.clones);
    }
    return result;
}

Count Population::census(std::optional<std::size_t> deme) {
    Count total = 0;
    for (Deme& each : chosen(deme)) {
        total += each.weights(resources.threads).census();
    }
    return total;
}

double Population::mean_fitness(std::optional<std::size_t> deme) {
    double sum = 0;
    double viable = 0;
    for (Deme& each : chosen(deme)) {
        sum += each.weights(resources.threads).fitness_sum();
        viable += each.weights(resources.threads).viable();
    }
    return sum / viable;
}

const Tally& Population::tally(std::optional<std::size_t> deme) {
    if (tally_is_of_all_ && !deme) {
        return tally_;
    }
    tally_is_of_all_ = false;
    if (demes_.front().clones.sparse()) {
        tally_ = tally_differences(tables(deme), census(deme));
    } else {
        tally_.loci.clear();
        tally_.ones.assign(demes_.front().clones.loci, 0);
        for (Deme& each : chosen(deme)) {
            AlleleCounts& counts = each.allele_counts();
            counts.extend(each.clones, each.clones.size, resources.threads);
            std::transform(counts.ones.begin(), counts.ones.end(), tally_.ones.begin(),
                           tally_.ones.begin(), std::plus{});
        }
    }
    tally_is_of_all_ = !deme;
    return tally_;
}

bool Population::entropy_may_be_at_most(double limit) {
    Deme& first = demes_.front();
    if (demes_.size() > 1 || first.clones.sparse()) {
        return entropy_is_at_most(limit, tally({}).ones, census({}));
    }
    return outcross::entropy_may_be_at_most(limit, first.clones, census({}), first.allele_counts(),
                                            resources.threads);
}

} // namespace outcross
