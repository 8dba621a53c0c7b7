#include "demes/population.hpp"

#include "counting/heterozygotes.hpp"
#include "pieces/collection.hpp"
#include "storage/choice.hpp"
#include "support/entropy.hpp"
#include "support/parallel.hpp"

#include <numeric>
#include <utility>

namespace outcross {
namespace {

constexpr std::uint64_t storage_interval = 16;

std::vector<Clones*> clones_of(std::span<Deme> demes) {
    std::vector<Clones*> all(demes.size());
    std::ranges::transform(demes, all.begin(), [](Deme& deme) { return &deme.clones; });
    return all;
}

} // namespace

Population::Population(std::vector<Deme> demes, bool evaluated, std::uint64_t seed,
                       std::uint64_t generation, Resources available)
    : resources(available), demes_(std::move(demes)), seed_(seed), generation_(generation),
      migration_(std::make_shared<Migration>(Migration{{}, 0.0})) {
    for (const Deme& deme : demes_) {
        require_fit(deme.model, demes_.front().model);
        if (deme.clones.barcoding != demes_.front().clones.barcoding ||
            deme.clones.ploidy() != ploidy()) {
            throw std::invalid_argument("all demes must have the same barcodes and ploidy");
        }
        if (deme.clones.has_barcodes() || !deme.clones.history.empty()) {
            require_haploids("barcodes and histories of crossovers");
        }
    }
    store_in(clones_of(demes_), std::shared_ptr(demes_.at(0).clones.haplotypes.pool()));
    collect_pieces();
    update_storage();
    for (Deme& deme : demes_) {
        if (!evaluated) {
            deme.model.landscape->evaluate(deme.clones.batch(), deme.clones.fitness.data(),
                                           resources.threads);
        }
    }
}

Population::Population(const Population& origin, Resources available)
    : resources(available), seed_(origin.seed_), generation_(origin.generation_),
      migration_(origin.migration_) {
    demes_.reserve(origin.demes_.size());
    for (const Deme& deme : origin.demes_) {
        demes_.emplace_back(Clones(), deme.model);
    }
    restart(origin, seed_);
}

void Population::restart(const Population& origin, std::uint64_t seed) {
    for (std::size_t k = 0; k < demes_.size(); ++k) {
        const Clones& first = origin.demes_[k].clones;
        demes_[k].clones.shape_like(first);
        demes_[k].clones.history.shape_like(CrossoverHistory());
        demes_[k].clones.prepare(first.size);
        demes_[k].clones.copy_rows(0, first, 0, first.size);
        demes_[k].forget_summaries();
        if (has_other_models_) {
            demes_[k].model = origin.demes_[k].model;
        }
    }
    if (std::exchange(has_other_models_, false)) {
        migration_ = origin.migration_;
        orders_.outdate();
    }
    if (const PiecePool* shared = origin.pool().get()) {
        const auto own =
            std::make_shared<PiecePool>(shared->reference, shared->cutting, shared->sums);
        store_in(clones_of(demes_), own);
        own->live_bytes = own->arena.bytes();
    }
    seed_ = seed;
    generation_ = origin.generation_;
    empty_demes = {};
    next_kept_.clear();
    tally_is_of_all_ = false;
}

// Threads take whole demes if that shares the work out evenly, and otherwise share each deme.
// Callbacks must stay on the calling thread, and lineages take one deme at a time.
bool Population::threads_take_whole_demes() const {
    std::size_t total = 0;
    std::size_t largest = 0;
    for (const Deme& deme : demes_) {
        const std::size_t cost = 64 + deme.clones.size * deme.clones.haplotypes.row_cost();
        total += cost;
        largest = std::max(largest, cost);
        if (deme.model.landscape->calls_back()) {
            return false;
        }
    }
    const auto threads = static_cast<std::size_t>(threads_for(total, resources.threads));
    return lineages_ == nullptr && threads > 1 && 2 * largest * threads < 3 * total;
}

// Calls work(deme, threads) for each deme.
void Population::each_deme(const auto& work) {
    if (resources.threads == 1 || demes_.size() == 1 || !threads_take_whole_demes()) {
        for (std::size_t k = 0; k < demes_.size(); ++k) {
            work(k, resources.threads);
        }
        return;
    }
    parallel_blocks(demes_.size(), ceil_div(demes_.size(), 128), resources.threads,
                    [&](Block block) OUTCROSS_INLINE {
                        for (std::size_t k = block.begin; k < block.begin + block.size; ++k) {
                            work(k, 1);
                        }
                    });
}

void Population::step() {
    collect_pieces();
    if (generation_ % storage_interval == storage_interval - 1) {
        update_storage();
        collect_pieces(); // A new pool gets its common loci from this.
    }
    if (lineages_ != nullptr || numbered_by_ != 0) {
        number_rows(lineages_);
    }
    if (next_kept_.empty()) {
        breed();
    } else {
        breed_diluted();
    }
}

void Population::breed() {
    if (lineages_ != nullptr) {
        lineages_->begin_generation(tables({}));
    }
    weigh_demes();
    orders_.place(demes_, *migration_, {seed_, generation_});
    // Half of the memory is shared in proportion to the offspring, and half equally.
    const double half = std::min(0x1p61, static_cast<double>(resources.memory) / 2);
    const double per_offspring = half / std::max(orders_.offspring(), 1e-200);
    const double per_deme = half / static_cast<double>(demes_.size());
    each_deme([&](std::size_t k, int threads) {
        const auto memory =
            static_cast<std::size_t>(per_deme + per_offspring * orders_[k].offspring);
        demes_[k].births = pedigree ? std::make_unique<Births>() : nullptr;
        demes_[k].reproduce(orders_[k], {deme_seed(seed_, k), generation_}, {threads, memory},
                            lineages_);
    });
    if (demes_.size() > 1 && gather_arrivals()) {
        each_deme([&](std::size_t k, int threads) {
            const std::size_t first = arrival_starts_[k];
            demes_[k].receive({&arrivals_[first], arrival_starts_[k + 1] - first}, demes_, threads);
        });
    }
    const bool has_sizes = !demes_.front().model.regulation.has_absolute_fitness();
    if (has_sizes &&
        std::ranges::all_of(demes_, [](const Deme& deme) { return deme.offspring.size == 0; })) {
        throw Extinction(generation_, "no individual left offspring");
    }
    log_generation();
    for (Deme& deme : demes_) {
        deme.advance_generation();
    }
    ++generation_;
    tally_is_of_all_ = false;
    if (has_sizes) {
        notice_empty_demes();
    }
    if (lineages_ != nullptr) {
        lineages_->end_generation(clones_of(demes_), generation_);
    }
}

// Without lineages, the rows drop the marks that they no longer need.
void Population::number_rows(Lineages* lineages) {
    if (lineages == nullptr) {
        numbered_by_ = 0;
        for (Deme& deme : demes_) {
            deme.clones.drop_lineages();
        }
        return;
    }
    require_haploids("lineages");
    lineages->require_generation(generation_);
    if (numbered_by_ != lineages->identity()) {
        numbered_by_ = 0;
        lineages->number_rows(clones_of(demes_));
        numbered_by_ = lineages->identity();
    }
}

void Population::note_frequencies(Lineages& lineages) {
    number_rows(&lineages);
    lineages.note_frequencies(clones_of(demes_));
}

void Population::label(Barcoding barcoding, std::span<const std::span<const Labelled>> by_deme) {
    if (pedigree || barcoding.number == 0 || barcoding.locus >= loci() ||
        by_deme.size() != demes_.size()) {
        throw std::invalid_argument("the barcodes do not fit the population");
    }
    require_haploids("barcodes");
    std::vector<Clones> labelled;
    labelled.reserve(demes_.size());
    for (std::size_t k = 0; k < demes_.size(); ++k) {
        labelled.push_back(with_barcodes(demes_[k].clones, barcoding, by_deme[k]));
    }
    for (std::size_t k = 0; k < demes_.size(); ++k) {
        demes_[k].clones = std::move(labelled[k]);
        demes_[k].forget_summaries();
    }
    numbered_by_ = 0;
    tally_is_of_all_ = false;
}

void Population::notice_empty_demes() {
    for (std::size_t k = 0; k < demes_.size() && !empty_demes.stranded; ++k) {
        if (demes_[k].clones.size == 0 && demes_[k].model.size > 0) {
            empty_demes.note(generation_, k, orders_.is_supplied(k));
        }
    }
}

void Population::log_generation() {
    Generation generation{generation_ + 1, {}};
    generation.demes.reserve(pedigree ? demes_.size() : 0);
    for (Deme& deme : demes_) {
        const Weights& parents = deme.weights();
        // Single precision, because another version may round fitness differently.
        const auto fitness =
            std::bit_cast<std::uint32_t>(static_cast<float>(parents.fitness_sum()));
        digest = mix(mix(digest + parents.census()) + (deme.offspring.size << 32) + fitness);
        digest += deme.feedback_digest();
        if (pedigree) {
            deme.births->fitness =
                CompactDoubles({deme.offspring.fitness.data(), deme.offspring.size});
            generation.demes.push_back(std::move(*deme.births));
        }
    }
    if (pedigree) {
        pedigree->add(std::move(generation));
    }
}

// A feedback function must stay on the calling thread. Counting alleles in sparse storage leaves
// marks on pieces that all demes share, so there too the demes take turns.
void Population::weigh_demes() {
    const auto weigh = [&](std::size_t k, int threads) {
        demes_[k].weigh({generation_, k}, threads);
    };
    const auto must_wait = [&](const Deme& deme) {
        return deme.model.feedback && (deme.model.feedback->function || pool());
    };
    if (resources.threads > 1 && std::ranges::none_of(demes_, must_wait)) {
        each_deme(weigh);
        return;
    }
    for (std::size_t k = 0; k < demes_.size(); ++k) {
        weigh(k, resources.threads);
    }
}

// Sorts the moves by their destination, and keeps the order of their sources.
bool Population::gather_arrivals() {
    arrival_starts_.assign(demes_.size() + 2, 0);
    for (const Deme& deme : demes_) {
        for (const Move& move : deme.emigrants()) {
            ++arrival_starts_[move.destination + 2];
        }
    }
    std::partial_sum(arrival_starts_.begin(), arrival_starts_.end(), arrival_starts_.begin());
    arrivals_.prepare(arrival_starts_.back());
    for (Index source = 0; source < demes_.size(); ++source) {
        const auto& moves = demes_[source].emigrants();
        for (Index move = 0; move < moves.size(); ++move) {
            arrivals_[arrival_starts_[moves[move].destination + 1]++] = {source, move};
        }
    }
    return arrival_starts_.back() > 0;
}

// Suits the storage to these models or, if there are none, to the demes' own.
void Population::update_storage(std::span<const Model> models) {
    if (stays_dense(demes_.front().clones) || is_extinct()) {
        return;
    }
    std::vector<const Model*> all(demes_.size());
    for (std::size_t k = 0; k < demes_.size(); ++k) {
        all[k] = models.empty() ? &demes_[k].model : &models[k];
    }
    tally_is_of_all_ = false;
    choose_storage(clones_of(demes_), all, resources.memory);
}

void Population::collect_pieces() {
    if (!pool()) {
        return;
    }
    // A collection needs room for a copy of the pieces that it keeps.
    const std::size_t limit = resources.memory / 3 * 2;
    pool()->arena.set_limit(limit);
    std::size_t table_bytes = 0;
    for (const Deme& deme : demes_) {
        table_bytes += deme.clones.size * deme.clones.haplotypes.row_bytes();
    }
    if (collection_is_due(*pool(), table_bytes, limit)) {
        tally_is_of_all_ = false;
        collect(*pool(), counted_pieces(tables({})), resources.threads);
    }
}

void Population::add_clones(std::size_t deme, Clones newcomers) {
    Clones& own = demes_.at(deme).clones;
    if (newcomers.loci() != loci() || newcomers.ploidy() != ploidy() ||
        newcomers.history.width() != own.history.width()) {
        throw std::invalid_argument("the clones must have the population's genome and tracking");
    }
    require_room(own, newcomers.size, resources.memory);
    number_rows(nullptr);
    if (own.has_barcodes() && newcomers.barcoding != own.barcoding) { // They come unlabelled.
        newcomers.barcoding = {};
        newcomers.drop_lineages();
        newcomers.start_marks();
    }
    collect_pieces();
    store_in(std::array{&newcomers}, pool());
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
    own.append(newcomers);
    merge_rows(deme);
}

void Population::set_counts(std::size_t deme, std::span<const Count> counts) {
    Clones& own = demes_.at(deme).clones;
    if (counts.size() != own.size) {
        throw std::invalid_argument("there must be a count for each row");
    }
    own = with_counts(own, counts);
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

void Population::set_models(const std::vector<Model>& models,
                            std::shared_ptr<const Migration> migration) {
    if (migration && migration != migration_) {
        migration->require_demes(demes_.size());
    }
    bool new_landscape = false;
    for (std::size_t k = 0; k < demes_.size(); ++k) {
        require_fit(models.at(k), models.front());
        new_landscape |= models[k].landscape != demes_[k].model.landscape;
    }
    if (new_landscape && pool()) { // The pieces are to keep other sums.
        update_storage(models);
    }
    std::vector<Column<double>> fitness(new_landscape ? demes_.size() : 0);
    for (std::size_t k = 0; k < demes_.size(); ++k) {
        if (models[k].landscape != demes_[k].model.landscape) {
            fitness[k].prepare(demes_[k].clones.size);
            models[k].landscape->evaluate(demes_[k].clones.batch(), fitness[k].data(),
                                          resources.threads);
        }
    }
    for (std::size_t k = 0; k < demes_.size(); ++k) {
        if (new_landscape && fitness[k].data() != nullptr) {
            demes_[k].clones.fitness = std::move(fitness[k]);
            demes_[k].forget_summaries();
        }
        if (models[k].fitness_deviation != demes_[k].model.fitness_deviation ||
            models[k].feedback != demes_[k].model.feedback ||
            models[k].has_mating_types() != demes_[k].model.has_mating_types()) {
            demes_[k].forget_summaries();
        }
        demes_[k].model = models[k];
    }
    if (migration) {
        migration_ = std::move(migration);
    }
    has_other_models_ = true;
    orders_.outdate();
}

void Population::require_fit(const Model& model, const Model& first) const {
    const std::size_t loci = this->loci();
    if (model.landscape->loci() != loci || model.mating.meiosis->loci() != loci ||
        (model.mutation && model.mutation->loci() != loci) ||
        (model.feedback && model.feedback->dependence &&
         model.feedback->dependence->loci() != loci)) {
        throw std::invalid_argument("the model must have " + std::to_string(loci) + " loci");
    }
    model.landscape->require_ploidy(ploidy());
    if (model.mating.ploidy != ploidy()) {
        throw std::invalid_argument("the mating is of another ploidy");
    }
    if (model.modifiers) {
        require_haploids("modifiers");
        model.modifiers->require_fit(loci, model.mating.meiosis->levels(),
                                     model.mutation ? model.mutation->levels() : 0);
    }
    if (model.regulation.has_absolute_fitness() != first.regulation.has_absolute_fitness()) {
        throw std::invalid_argument("fitness must be absolute in all demes or in none");
    }
}

void Population::require_haploids(const std::string& what) const {
    if (ploidy() != 1) {
        throw std::invalid_argument(what + " need haploids");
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
        total += each.summary(resources.threads).census();
    }
    return total;
}

double Population::mean_fitness(std::optional<std::size_t> deme) {
    double sum = 0;
    double viable = 0;
    for (Deme& each : chosen(deme)) {
        sum += each.summary(resources.threads).fitness_sum();
        viable += each.summary(resources.threads).viable();
    }
    return sum / viable;
}

double Population::heterozygous_loci(std::size_t deme) const {
    return count_heterozygous(demes_.at(deme).clones, resources.threads);
}

const Tally& Population::tally(std::optional<std::size_t> deme) {
    if (tally_is_of_all_ && !deme) {
        return tally_;
    }
    tally_is_of_all_ = false;
    if (pool()) {
        tally_ = tally_differences(tables(deme), gene_copies(deme), resources.threads);
    } else {
        tally_.loci.clear();
        tally_.ones.assign(loci(), 0);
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

void Population::count_alleles(std::optional<std::size_t> deme, Count* out) {
    const Tally& listed = tally(deme);
    if (!pool()) {
        std::ranges::copy(listed.ones, out);
        return;
    }
    const Count all = gene_copies(deme);
    const Word* reference = pool()->reference->words().data();
    for (std::size_t locus = 0; locus < loci(); ++locus) {
        out[locus] = allele(reference, locus) ? all : 0;
    }
    for (std::size_t k = 0; k < listed.loci.size(); ++k) {
        out[listed.loci[k]] = listed.ones[k];
    }
}

bool Population::is_monomorphic(std::size_t locus) const {
    if (locus >= loci()) {
        throw std::out_of_range("there is no such locus");
    }
    std::array<bool, 2> seen{};
    for (const Deme& deme : demes_) {
        for (std::size_t k = 0; k < deme.clones.size * ploidy(); ++k) {
            seen[deme.clones.haplotypes.allele_at(k, static_cast<Index>(locus)) ? 1 : 0] = true;
            if (seen[0] && seen[1]) {
                return false;
            }
        }
    }
    return true;
}

bool Population::entropy_may_be_at_most(double limit) {
    Deme& first = demes_.front();
    if (demes_.size() > 1 || pool()) {
        return entropy_is_at_most(limit, tally({}).ones, gene_copies());
    }
    return first.allele_counts().entropy_may_be_at_most(limit, first.clones, gene_copies(),
                                                        resources.threads);
}

} // namespace outcross
