// A population as the number of individuals with each of the 2^L genotypes, in each of its demes.
#pragma once

#include "frequencies/breeding.hpp"
#include "model/flows.hpp"
#include "support/parallel.hpp"

namespace outcross {

// Every operation that throws leaves the population as it was.
class GenotypeCounts {
  public:
    using DemeModel = FrequencyModel;
    using Which = std::optional<std::size_t>; // One deme or, if it is empty, all

    // The counts are deme by deme. Given a `census_without_drift`, there is one deme, whose counts
    // are its frequencies, and nothing is drawn. That census may be infinite.
    GenotypeCounts(std::vector<double> initial, const std::vector<FrequencyModel>& models,
                   std::uint64_t seed, std::uint64_t generation,
                   std::optional<double> census_without_drift);
    GenotypeCounts(const GenotypeCounts& origin, Resources available);

    // Becomes again the `origin` that it was copied from, with another seed.
    void restart(const GenotypeCounts& origin, std::uint64_t seed);

    // If `migration` is null, it stays as it was. A new population has no migration.
    void set_models(const std::vector<FrequencyModel>& models,
                    std::shared_ptr<const Migration> migration = nullptr);
    void set_counts(std::size_t deme, std::span<const double> counts);

    // Both are as in `Population`. Without drift, they divide the census.
    void dilute(std::span<const double> kept, std::uint64_t key);
    void dilute_next_parents(std::span<const double> kept);

    // Works on the next generation for some milliseconds, and says whether it is complete. Until
    // then the counts are the parents', and a change to them or to the models starts the work anew.
    bool continue_generation();

    std::uint64_t seed() const { return seed_; }
    std::uint64_t generation() const { return generation_; }
    std::size_t loci() const { return static_cast<std::size_t>(std::countr_zero(genotypes_)); }
    static std::size_t ploidy() { return 1; }
    std::size_t num_demes() const { return models_.size(); }
    const std::vector<double>& fitness(std::size_t deme) const {
        return models_.at(deme).fitness->values;
    }

    std::span<const double> counts(Which deme) const;
    double census(Which deme = {}) const;
    double mean_fitness(Which deme = {}) const;
    void count_alleles(Which deme, Count* out) const;
    std::span<const Count> allele_counts();
    bool entropy_may_be_at_most(double limit);
    bool is_monomorphic(std::size_t locus) const;
    bool is_extinct() const;

    Resources resources;
    EmptyDemes empty_demes;

  private:
    struct Diluted {
        std::vector<double> counts;
        std::optional<double> census_without_drift;
    };

    Diluted draw_dilution(std::span<const double> kept, std::uint64_t key) const;
    void exchange(Diluted& other) noexcept;
    bool continue_from_diluted();
    bool continue_from_counts();
    void feed_back();
    bool continue_breeding();
    Breeding::Result breed(std::size_t deme, Breeding& breeding, int threads);
    void regulate();
    void migrate();
    void add_island_migrants();
    void sample(double size);
    void sample_exactly(double size);
    void notice_empty_demes();
    void start_anew();

    std::uint64_t seed_;
    std::uint64_t generation_;
    std::optional<double> census_without_drift_;
    std::size_t genotypes_;
    std::vector<FrequencyModel> models_;
    std::shared_ptr<const Migration> migration_;
    bool has_other_models_ = false; // Than it had when it was made or restarted
    bool has_feedback_ = false;     // In any deme
    bool has_exact_sizes_ = false;
    bool has_absolute_fitness_ = false;
    std::vector<double> counts_;
    std::vector<double> selected_; // Fitness with feedback
    bool is_fed_back_ = false;     // Whether that is ready for the generation under way
    std::vector<double> next_;     // The offspring's frequencies, expected numbers, and then counts
    std::vector<double> mixed_;    // Where migration puts its result

    std::vector<double> next_kept_;  // Empty unless the next generation begins with a dilution
    std::optional<Diluted> diluted_; // Its result, while that generation is under way

    Breeding breeding_;
    std::size_t bred_ = 0;          // The demes whose offspring's frequencies are ready
    std::vector<char> alive_;       // Whether each has a viable individual
    std::vector<double> offspring_; // Expected of each, where fitness is absolute
    Flows flows_;
    std::vector<char> planned_for_; // What `alive_` was for those flows; empty if they are outdated
    std::vector<Count> ones_;
};

} // namespace outcross
