// A population of one or more demes, and the step from one generation to the next. It is not
// thread-safe.
#pragma once

#include "population/deme.hpp"
#include "population/tally.hpp"

#include <string>

namespace outcross {

// Every operation that throws leaves the population as it was.
class Population {
  public:
    // The clones' fitness is evaluated unless `evaluated`.
    Population(std::vector<Deme> demes, bool evaluated, std::uint64_t seed,
               std::uint64_t generation, Resources available);

    void step();

    // This engine cannot pause within a generation, so the answer is always that it has finished.
    bool continue_generation() {
        step();
        return true;
    }

    // Both leave the deme's rows distinct. The newcomers' fitness is evaluated here.
    void add_clones(std::size_t deme, Clones newcomers);
    void set_counts(std::size_t deme, std::span<const Count> counts);

    // Without `links`, migration stays as it was. A new population has no migration.
    void set_models(std::vector<Model> models, std::optional<std::vector<Link>> links = {});

    std::uint64_t seed() const { return seed_; }
    std::uint64_t generation() const { return generation_; }
    const std::vector<Deme>& demes() const { return demes_; }
    const Weights& weights(std::size_t deme) { return demes_.at(deme).weights(resources.threads); }

    // These are of one deme or, if none is given, of all.
    std::vector<const Clones*> tables(std::optional<std::size_t> deme) const;
    Count census(std::optional<std::size_t> deme = {});
    double mean_fitness(std::optional<std::size_t> deme = {});

    // In dense storage the tally has a count for every locus, and its list of loci is empty.
    const Tally& tally(std::optional<std::size_t> deme);
    std::span<const Count> allele_counts() { return tally({}).ones; }

    bool entropy_may_be_at_most(double limit);

    // Whether the individuals of all demes have one allele at this locus.
    bool is_monomorphic(std::size_t locus) const;

    Resources resources;

    // If there is one, it is told of every birth and of every row that is added or merged.
    std::shared_ptr<Pedigree> pedigree;

    // A hash of every generation so far. A replay that differs from the run, even for a while, ends
    // with another digest.
    std::uint64_t digest = 0;

    // The first generation in which a deme with a size was empty, and that deme. A stranded deme
    // is one that was empty because none of its sources had a viable individual.
    using EmptyDeme = std::optional<std::pair<std::uint64_t, std::size_t>>;
    EmptyDeme first_empty;
    EmptyDeme first_stranded;

  private:
    void update_storage(std::span<const Model> models = {});
    void collect_pieces();
    void require_same_loci(const Model& model) const;
    std::span<Deme> chosen(std::optional<std::size_t> deme);
    void plan_migration();
    bool gather_arrivals();
    void log_generation();
    void notice_empty_demes();
    void merge_rows(std::size_t deme);
    void each_deme(const std::function<void(std::size_t, int)>& work);

    std::vector<Deme> demes_;
    std::uint64_t seed_;
    std::uint64_t generation_;
    std::vector<Link> links_;
    std::vector<Routes> routes_; // Planned again when they are empty, or `alive_` changes
    std::vector<char> alive_;    // Whether each deme has a viable individual
    std::vector<char> supplied_; // Whether each deme has a route that leads to it
    std::vector<std::vector<Arrival>> arrivals_;
    Tally tally_;
    bool tally_is_of_all_ = false;
};

} // namespace outcross
