#include "frequencies/genotype_counts.hpp"

#include "frequencies/feedback.hpp"
#include "model/spread.hpp"
#include "random/binomial.hpp"
#include "random/multinomial.hpp"
#include "support/entropy.hpp"
#include "support/parallel.hpp"
#include "support/scratch.hpp"

#include <numeric>

namespace outcross {
namespace {

constexpr std::size_t block_length = 1024;

bool all_zero(std::span<const double> counts) {
    return std::ranges::all_of(counts, [](double count) { return count == 0; });
}

} // namespace

GenotypeCounts::GenotypeCounts(std::vector<double> initial,
                               const std::vector<FrequencyModel>& models, std::uint64_t seed,
                               std::uint64_t generation, std::optional<double> census_without_drift)
    : seed_(seed), generation_(generation), census_without_drift_(census_without_drift),
      genotypes_(initial.size() / std::max<std::size_t>(1, models.size())), models_(models),
      counts_(std::move(initial)), next_(counts_.size()), alive_(models.size()),
      offspring_(models.size()) {
    if (genotypes_ < 2 || !std::has_single_bit(genotypes_) ||
        genotypes_ * models.size() != counts_.size()) {
        throw std::invalid_argument("there must be a count for each deme and genotype");
    }
    set_models(models, std::make_shared<Migration>(Migration{{}, 0.0}));
}

GenotypeCounts::GenotypeCounts(const GenotypeCounts& origin, Resources available)
    : GenotypeCounts(origin.counts_, origin.models_, origin.seed_, origin.generation_,
                     origin.census_without_drift_) {
    resources = available;
    migration_ = origin.migration_;
}

void GenotypeCounts::restart(const GenotypeCounts& origin, std::uint64_t seed) {
    if (has_other_models_) {
        set_models(origin.models_, origin.migration_);
        has_other_models_ = false;
    }
    counts_ = origin.counts_;
    seed_ = seed;
    generation_ = origin.generation_;
    empty_demes = {};
    next_kept_.clear();
    start_anew();
}

void GenotypeCounts::set_models(const std::vector<FrequencyModel>& models,
                                std::shared_ptr<const Migration> migration) {
    for (std::size_t deme = 0; deme < num_demes(); ++deme) {
        models.at(deme).require_genotypes(genotypes_);
    }
    if (migration && migration != migration_) {
        migration->require_demes(num_demes());
        migration_ = std::move(migration);
    }
    std::copy_n(models.begin(), num_demes(), models_.begin());
    has_absolute_fitness_ = models_[0].regulation.has_absolute_fitness();
    has_feedback_ = has_exact_sizes_ = false;
    for (const FrequencyModel& model : models_) {
        has_feedback_ |= model.feedback != nullptr;
        has_exact_sizes_ |= model.regulation.is_exact();
    }
    has_other_models_ = true;
    planned_for_.clear();
    start_anew();
}

void GenotypeCounts::set_counts(std::size_t deme, std::span<const double> counts) {
    if (deme >= num_demes() || counts.size() != genotypes_) {
        throw std::invalid_argument("there must be a count for each genotype of a deme");
    }
    std::ranges::copy(counts, &counts_[deme * genotypes_]);
    start_anew();
}

void GenotypeCounts::start_anew() {
    bred_ = 0;
    is_fed_back_ = false;
    diluted_.reset();
    breeding_.abandon();
}

GenotypeCounts::Diluted GenotypeCounts::draw_dilution(std::span<const double> kept,
                                                      std::uint64_t key) const {
    Diluted result{counts_, census_without_drift_};
    if (census_without_drift_) {
        result.census_without_drift = *census_without_drift_ * kept[0];
        return result;
    }
    for (std::size_t deme = 0; deme < num_demes(); ++deme) {
        Stream stream(deme_seed(seed_, deme), Purpose::dilution, generation_, key);
        for (double& count : std::span(&result.counts[deme * genotypes_], genotypes_)) {
            if (count > 0) {
                count =
                    static_cast<double>(binomial(static_cast<Count>(count), kept[deme], stream));
            }
        }
    }
    if (!has_absolute_fitness_ && all_zero(result.counts)) {
        throw Extinction(generation_, nobody_survived_dilution);
    }
    return result;
}

void GenotypeCounts::exchange(Diluted& other) noexcept {
    counts_.swap(other.counts);
    census_without_drift_.swap(other.census_without_drift);
}

void GenotypeCounts::dilute(std::span<const double> kept, std::uint64_t key) {
    require_chances(kept, num_demes());
    Diluted diluted = draw_dilution(kept, key);
    exchange(diluted);
    start_anew();
}

void GenotypeCounts::dilute_next_parents(std::span<const double> kept) {
    if (!kept.empty()) {
        require_chances(kept, num_demes());
    }
    if (!std::ranges::equal(kept, next_kept_)) {
        next_kept_.assign(kept.begin(), kept.end());
        start_anew();
    }
}

bool GenotypeCounts::continue_generation() {
    return next_kept_.empty() ? continue_from_counts() : continue_from_diluted();
}

bool GenotypeCounts::continue_from_diluted() {
    Diluted& other = diluted_ ? *diluted_ : diluted_.emplace(draw_dilution(next_kept_, 0));
    exchange(other);
    const std::uint64_t before = generation_;
    const auto restore = [&](GenotypeCounts*) {
        if (generation_ == before) {
            exchange(other);
        } else {
            next_kept_.clear();
            diluted_.reset();
        }
    };
    const std::unique_ptr<GenotypeCounts, decltype(restore)> unless_complete(this, restore);
    return continue_from_counts();
}

bool GenotypeCounts::continue_from_counts() {
    if (has_feedback_ && !is_fed_back_) {
        feed_back();
    }
    if (!continue_breeding()) {
        return false;
    }
    bred_ = 0;
    is_fed_back_ = false;
    if (has_absolute_fitness_) {
        regulate();
    } else if (std::ranges::find(alive_, 1) == alive_.end()) {
        throw Extinction(generation_, "no individual is viable");
    }
    const double size = has_absolute_fitness_ ? offspring_[0] : models_[0].size;
    if (census_without_drift_) {
        census_without_drift_ = std::isinf(*census_without_drift_) ? *census_without_drift_ : size;
    } else if (num_demes() > 1) {
        migrate();
        sample(1);
    } else {
        sample(size);
    }
    std::swap(counts_, next_);
    ++generation_;
    if (!has_absolute_fitness_) {
        notice_empty_demes();
    }
    return true;
}

void GenotypeCounts::feed_back() {
    selected_.resize(counts_.size());
    for (std::size_t deme = 0; deme < num_demes(); ++deme) {
        if (models_[deme].feedback && !all_zero(counts(deme))) {
            const DemeView view{generation_, deme, census(deme), {}, {}, nullptr};
            add_feedback(models_[deme], counts(deme), view,
                         {&selected_[deme * genotypes_], genotypes_}, resources.threads);
        }
    }
    is_fed_back_ = true;
}

inline Breeding::Result GenotypeCounts::breed(std::size_t deme, Breeding& breeding, int threads) {
    const std::size_t first = deme * genotypes_;
    const FrequencyModel& model = models_[deme];
    const auto result = breeding.breed(model, {&counts_[first], genotypes_},
                                       has_feedback_ ? &selected_[first] : nullptr,
                                       {&next_[first], genotypes_}, threads);
    alive_[deme] = result == Breeding::Result::none_viable ? 0 : 1;
    if (has_absolute_fitness_) {
        TotalFitness total = breeding.total();
        total.sum *= census_without_drift_.value_or(1);
        offspring_[deme] = model.regulation.expected_offspring(model.size, census(deme), total);
    }
    return result;
}

// With demes, this turns the offspring's frequencies into their numbers before they migrate.
void GenotypeCounts::regulate() {
    require_countable(std::accumulate(offspring_.begin(), offspring_.end(), 0.0), generation_);
    for (std::size_t deme = 0; num_demes() > 1 && deme < num_demes(); ++deme) {
        for (double& frequency : std::span(&next_[deme * genotypes_], genotypes_)) {
            frequency *= offspring_[deme];
        }
    }
}

bool GenotypeCounts::continue_breeding() {
    if (num_demes() == 1 || genotypes_ >= few_genotypes) {
        bred_ += breed(bred_, breeding_, resources.threads) == Breeding::Result::paused ? 0U : 1U;
        return bred_ == num_demes();
    }
    const std::size_t cost = 2 + genotypes_ * genotypes_ / 32;
    const std::size_t count = std::min(num_demes() - bred_, (std::size_t{1} << 21) / cost);
    parallel_blocks(count, ceil_div(2048, cost), threads_for(count * cost, resources.threads),
                    [&](Block block) {
                        thread_local Breeding kept;
                        Breeding& breeding = kept;
                        for (std::size_t k = block.begin; k < block.begin + block.size; ++k) {
                            breed(bred_ + k, breeding, 1);
                        }
                    });
    bred_ += count;
    return bred_ == num_demes();
}

// Turns each deme's frequencies into the expected numbers in the demes where the offspring live.
void GenotypeCounts::migrate() {
    if (has_absolute_fitness_ && planned_for_.empty()) {
        flows_ = forward_flows(*migration_, num_demes());
        planned_for_ = alive_;
    } else if (!has_absolute_fitness_ && planned_for_ != alive_) {
        std::vector<double> sizes(num_demes());
        std::ranges::transform(models_, sizes.begin(), &FrequencyModel::size);
        flows_ = plan_flows(*migration_, sizes, alive_);
        planned_for_ = alive_;
    }
    mixed_.resize(next_.size());
    with_words(genotypes_, [&](auto genotypes) OUTCROSS_INLINE {
        const double* __restrict born = next_.data();
        double* __restrict mixed = mixed_.data();
        for (std::size_t deme = 0; deme < num_demes(); ++deme) {
            for (std::size_t k = deme * genotypes; k < (deme + 1) * genotypes; ++k) {
                mixed[k] = flows_.staying[deme] * born[k];
            }
        }
        for (const Link flow : flows_.between) {
            for (std::size_t k = 0; k < genotypes; ++k) {
                mixed[flow.destination * genotypes + k] +=
                    flow.share * born[flow.source * genotypes + k];
            }
        }
    });
    if (!flows_.from_each.empty()) {
        add_island_migrants();
    }
    std::swap(next_, mixed_);
}

// The demes before an island and those after it are summed apart. Subtracting the island from the
// sum of all would lose a genotype that is common there and rare elsewhere.
void GenotypeCounts::add_island_migrants() {
    Scratch<double> others;
    for (const bool forwards : {true, false}) {
        others->assign(genotypes_, 0.0);
        for (std::size_t step = 0; step < num_demes(); ++step) {
            const std::size_t deme = forwards ? step : num_demes() - 1 - step;
            for (std::size_t k = 0; k < genotypes_; ++k) {
                mixed_[deme * genotypes_ + k] += flows_.from_each[deme] * (*others)[k];
                (*others)[k] += next_[deme * genotypes_ + k];
            }
        }
    }
}

void GenotypeCounts::sample(double size) {
    if (has_exact_sizes_) {
        sample_exactly(size);
    } else {
        parallel_blocks(next_.size(), block_length,
                        threads_for(2 * next_.size(), resources.threads),
                        [&](Block block) OUTCROSS_INLINE {
                            Stream stream(seed_, Purpose::selection, generation_, block.index);
                            for (double& count : std::span(&next_[block.begin], block.size)) {
                                count = draw_count(size * count, stream);
                            }
                        });
    }
    if (!has_absolute_fitness_ && all_zero(next_)) {
        throw Extinction(generation_, "no individual left offspring");
    }
}

void GenotypeCounts::sample_exactly(double size) {
    parallel_blocks(num_demes(), ceil_div(block_length, genotypes_),
                    threads_for(8 * next_.size(), resources.threads), [&](Block block) {
                        Stream stream(seed_, Purpose::exact_size, generation_, block.index);
                        for (std::size_t k = block.begin; k < block.begin + block.size; ++k) {
                            const std::span own(&next_[k * genotypes_], genotypes_);
                            if (models_[k].regulation.is_exact()) {
                                multinomial(static_cast<Count>(models_[k].size), own, stream);
                                continue;
                            }
                            for (double& count : own) {
                                count = draw_count(size * count, stream);
                            }
                        }
                    });
}

bool GenotypeCounts::is_extinct() const { return all_zero(counts_); }

void GenotypeCounts::notice_empty_demes() {
    for (std::size_t deme = 0; num_demes() > 1 && deme < num_demes() && !empty_demes.stranded;
         ++deme) {
        if (all_zero({&counts_[deme * genotypes_], genotypes_}) && models_[deme].size > 0) {
            empty_demes.note(generation_, deme, flows_.supplied[deme] != 0);
        }
    }
}

std::span<const double> GenotypeCounts::counts(Which deme) const {
    if (deme && *deme >= num_demes()) {
        throw std::out_of_range("there is no such deme");
    }
    return deme ? std::span(&counts_[*deme * genotypes_], genotypes_) : counts_;
}

void GenotypeCounts::count_alleles(Which deme, Count* out) const {
    std::array<double, word_bits> ones;
    sum_by_locus(counts(deme), {ones.data(), loci()});
    std::transform(ones.begin(), ones.begin() + loci(), out,
                   [](double count) { return static_cast<Count>(count); });
}

std::span<const Count> GenotypeCounts::allele_counts() {
    ones_.resize(loci());
    count_alleles({}, ones_.data());
    return ones_;
}

double GenotypeCounts::census(Which deme) const {
    const std::span<const double> all = counts(deme);
    return census_without_drift_ ? *census_without_drift_
                                 : std::accumulate(all.begin(), all.end(), 0.0);
}

double GenotypeCounts::mean_fitness(Which deme) const {
    const auto spread_in = [&](std::size_t k) {
        return spread_of(counts(k).data(), fitness(k).data(), genotypes_);
    };
    if (deme || num_demes() == 1) {
        return spread_in(deme.value_or(0)).mean;
    }
    double sum = 0;
    double viable = 0;
    for (std::size_t k = 0; k < num_demes(); ++k) {
        if (const Spread own = spread_in(k); own.viable > 0) {
            sum += own.viable * own.mean;
            viable += own.viable;
        }
    }
    return sum / viable;
}

bool GenotypeCounts::is_monomorphic(std::size_t locus) const {
    if (locus >= loci()) {
        throw std::out_of_range("there is no such locus");
    }
    unsigned seen = 0; // A bit for each allele
    for (std::size_t k = 0; k < counts_.size() && seen != 3; ++k) {
        seen |= counts_[k] > 0 ? 1U << ((k >> locus) & 1) : 0;
    }
    return seen != 3;
}

bool GenotypeCounts::entropy_may_be_at_most(double limit) {
    return entropy_is_at_most(limit, allele_counts(), static_cast<Count>(census()));
}

} // namespace outcross
