#include "population/population.hpp"

#include "pieces/collection.hpp"
#include "population/conversion.hpp"
#include "population/storage.hpp"
#include "support/parallel.hpp"

#include <utility>

namespace outcross {
namespace {

constexpr std::uint64_t storage_interval = 16;

std::uint64_t deme_seed(std::uint64_t seed, std::size_t deme) {
    return deme == 0 ? seed : mix(mix(seed) + deme);
}

std::vector<Clones*> clones_of(std::span<Deme> demes) {
    std::vector<Clones*> all;
    all.reserve(demes.size());
    for (Deme& deme : demes) {
        all.push_back(&deme.clones);
    }
    return all;
}

} // namespace

Population::Population(std::vector<Deme> demes, bool evaluated, std::uint64_t seed,
                       std::uint64_t generation, Resources available)
    : resources(available), demes_(std::move(demes)), seed_(seed), generation_(generation),
      alive_(demes_.size(), 0), arrivals_(demes_.size()) {
    for (Index k = 0; k < demes_.size(); ++k) {
        links_.push_back({k, k, 1});
    }
    for (const Deme& deme : demes_) {
        require_same_loci(deme.model);
    }
    store_in(clones_of(demes_), std::shared_ptr(demes_.at(0).clones.pool));
    collect_pieces();
    update_storage();
    for (Deme& deme : demes_) {
        if (!evaluated) {
            deme.model.landscape->evaluate(deme.clones.batch(), deme.clones.fitness.data(),
                                           resources.threads);
        }
    }
}

void Population::step() {
    collect_pieces();
    if (generation_ % storage_interval == storage_interval - 1) {
        update_storage();
    }
    plan_migration();
    double everyone = 0;
    for (const Routes& routes : routes_) {
        everyone += routes.total();
    }
    each_deme([&](std::size_t k, int threads) {
        // Half of the memory is shared in proportion to the offspring, and half equally.
        const double share = (routes_[k].total() / std::max(everyone, 1e-300) +
                              1 / static_cast<double>(demes_.size())) /
                             2;
        const auto memory = static_cast<std::size_t>(
            share * std::min(0x1p62, static_cast<double>(resources.memory)));
        demes_[k].births = pedigree ? std::make_unique<Births>() : nullptr;
        demes_[k].reproduce(routes_[k], {deme_seed(seed_, k), generation_}, {threads, memory});
    });
    if (gather_arrivals()) {
        each_deme(
            [&](std::size_t k, int threads) { demes_[k].receive(arrivals_[k], demes_, threads); });
    }
    if (std::ranges::all_of(demes_, [](const Deme& deme) { return deme.offspring.size == 0; })) {
        throw Extinction(generation_, "no individual left offspring");
    }
    log_generation();
    for (Deme& deme : demes_) {
        deme.advance_generation();
    }
    ++generation_;
    tally_is_of_all_ = false;
    notice_empty_demes();
}

void Population::notice_empty_demes() {
    for (std::size_t k = 0; k < demes_.size() && !first_stranded; ++k) {
        if (demes_[k].clones.size == 0 && demes_[k].model.size > 0) {
            first_empty = first_empty.value_or(std::pair(generation_, k));
            if (supplied_[k] == 0) {
                first_stranded = std::pair(generation_, k);
            }
        }
    }
}

void Population::log_generation() {
    Generation generation{generation_ + 1, {}};
    generation.demes.reserve(pedigree ? demes_.size() : 0);
    for (Deme& deme : demes_) {
        const Weights& parents = deme.weights(resources.threads);
        // Single precision, because another version may round fitness differently.
        const auto fitness =
            std::bit_cast<std::uint32_t>(static_cast<float>(parents.fitness_sum()));
        digest = mix(mix(digest + parents.census()) + (deme.offspring.size << 32) + fitness);
        if (pedigree) {
            const double* first = deme.offspring.fitness.data();
            deme.births->fitness.assign(first, first + deme.offspring.size);
            generation.demes.push_back(std::move(*deme.births));
        }
    }
    if (pedigree) {
        pedigree->add(std::move(generation));
    }
}

void Population::plan_migration() {
    bool changed = routes_.empty();
    each_deme([&](std::size_t k, int threads) { demes_[k].weights(threads); });
    for (std::size_t k = 0; k < demes_.size(); ++k) {
        const char alive = weights(k).any_viable() ? 1 : 0;
        changed |= std::exchange(alive_[k], alive) != alive;
    }
    if (changed) {
        std::vector<double> sizes(demes_.size());
        std::ranges::transform(demes_, sizes.begin(),
                               [](const Deme& deme) { return deme.model.size; });
        routes_.clear();
        routes_ = plan_routes(links_, sizes, alive_);
        supplied_.assign(demes_.size(), 0);
        for (const Link link : links_) {
            if (link.share > 0 && alive_[link.source] != 0) {
                supplied_[link.destination] = 1;
            }
        }
    }
    if (std::ranges::count(alive_, 1) == 0) {
        throw Extinction(generation_, "no individual is viable");
    }
}

bool Population::gather_arrivals() {
    bool any = false;
    for (auto& arrivals : arrivals_) {
        arrivals.clear();
    }
    for (Index source = 0; source < demes_.size(); ++source) {
        const auto& moves = demes_[source].emigrants();
        for (Index move = 0; move < moves.size(); ++move) {
            arrivals_[moves[move].destination].push_back({source, move});
            any = true;
        }
    }
    return any;
}

// Threads take whole demes if that shares the work out evenly, and otherwise share each deme.
// Callbacks must stay on the calling thread.
void Population::each_deme(const std::function<void(std::size_t, int)>& work) {
    std::size_t total = 0;
    std::size_t largest = 0;
    bool calls_back = false;
    for (const Deme& deme : demes_) {
        const std::size_t cost = 256 + deme.clones.size * deme.clones.row_cost();
        total += cost;
        largest = std::max(largest, cost);
        calls_back |= deme.model.landscape->calls_back();
    }
    const int threads = threads_for(total, resources.threads);
    const bool whole = !calls_back && demes_.size() > 1 &&
                       2 * largest * static_cast<std::size_t>(threads) < 3 * total;
    parallel_for(demes_.size(), whole ? threads : 1,
                 [&](std::size_t k) OUTCROSS_INLINE { work(k, whole ? 1 : resources.threads); });
}

// Suits the storage to these models or, if there are none, to the demes' own.
void Population::update_storage(std::span<const Model> models) {
    std::vector<const Model*> all(demes_.size());
    for (std::size_t k = 0; k < demes_.size(); ++k) {
        all[k] = models.empty() ? &demes_[k].model : &models[k];
    }
    tally_is_of_all_ = false;
    choose_storage(clones_of(demes_), all, resources.memory);
}

void Population::collect_pieces() {
    PiecePool* pool = demes_.front().clones.pool.get();
    if (pool == nullptr) {
        return;
    }
    // A collection needs room for a copy of the pieces that it keeps.
    const std::size_t limit = resources.memory / 3 * 2;
    pool->arena.set_limit(limit);
    std::size_t table_bytes = 0;
    for (const Deme& deme : demes_) {
        table_bytes += deme.clones.size * deme.clones.stretches() * sizeof(const Piece*);
    }
    if (collection_is_due(*pool, table_bytes, limit)) {
        tally_is_of_all_ = false;
        collect(*pool, counted_rows(tables({})), resources.threads);
    }
}

void Population::add_clones(std::size_t deme, Clones newcomers) {
    Clones& own = demes_.at(deme).clones;
    if (newcomers.loci != own.loci || newcomers.history.width() != own.history.width()) {
        throw std::invalid_argument("the clones must have the population's loci and tracking");
    }
    if ((own.size + newcomers.size) * own.row_bytes() > resources.memory) {
        throw OutOfRoom("memory has no room for " + std::to_string(newcomers.size) +
                        " more clones");
    }
    collect_pieces();
    store_in(std::array{&newcomers}, own.pool);
    demes_[deme].model.landscape->evaluate(newcomers.batch(), newcomers.fitness.data(),
                                           resources.threads);
    own.reserve(own.size + newcomers.size);
    if (pedigree) {
        const double* fitness = newcomers.fitness.data();
        pedigree->add(Founding{static_cast<Index>(deme),
                               static_cast<Index>(own.size),
                               generation_,
                               {fitness, fitness + newcomers.size}});
    }
    for (std::size_t row = 0; row < newcomers.size; ++row) {
        own.append(newcomers, row);
    }
    merge_rows(deme);
}

void Population::set_counts(std::size_t deme, std::span<const Count> counts) {
    Clones& own = demes_.at(deme).clones;
    if (counts.size() != own.size) {
        throw std::invalid_argument("there must be a count for each row");
    }
    own.size = 0;
    for (std::size_t row = 0; row < counts.size(); ++row) {
        own.counts[row] = counts[row];
        if (counts[row] > 0 && own.size++ != row) {
            own.copy_row(own.size - 1, own, row);
        }
    }
    merge_rows(deme);
}

void Population::merge_rows(std::size_t deme) {
    demes_[deme].forget_summaries();
    tally_is_of_all_ = false;
    Regrouping regrouping{static_cast<Index>(deme), {}};
    merge_duplicates(demes_[deme].clones, 0, resources.threads,
                     pedigree ? &regrouping.merger : nullptr);
    if (pedigree) {
        pedigree->add(std::move(regrouping));
    }
}

void Population::set_models(std::vector<Model> models, std::optional<std::vector<Link>> links) {
    if (links && std::ranges::any_of(*links, [&](Link link) {
            return std::max(link.source, link.destination) >= demes_.size();
        })) {
        throw std::invalid_argument("migration names a deme that does not exist");
    }
    bool new_landscape = false;
    for (std::size_t k = 0; k < demes_.size(); ++k) {
        require_same_loci(models.at(k));
        new_landscape |= models[k].landscape != demes_[k].model.landscape;
    }
    if (new_landscape && demes_.front().clones.sparse()) { // The pieces are to keep other sums.
        update_storage(models);
    }
    std::vector<Buffer<double>> fitness(demes_.size());
    for (std::size_t k = 0; k < demes_.size(); ++k) {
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
        if (models[k].fitness_deviation != demes_[k].model.fitness_deviation) {
            demes_[k].forget_summaries();
        }
        demes_[k].model = std::move(models[k]);
    }
    if (links) {
        links_ = std::move(*links);
    }
    routes_.clear();
}

void Population::require_same_loci(const Model& model) const {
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
        tally_ = tally_differences(tables(deme), census(deme), resources.threads);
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

bool Population::is_monomorphic(std::size_t locus) const {
    if (locus >= demes_.front().clones.loci) {
        throw std::out_of_range("there is no such locus");
    }
    std::array<bool, 2> seen{};
    for (const Deme& deme : demes_) {
        for (std::size_t row = 0; row < deme.clones.size; ++row) {
            seen[deme.clones.allele_at(row, static_cast<Index>(locus)) ? 1 : 0] = true;
            if (seen[0] && seen[1]) {
                return false;
            }
        }
    }
    return true;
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
