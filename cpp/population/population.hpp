// A population of one or more demes, and the step from one generation to the next. It is not
// thread-safe.
#pragma once

#include "population/deme.hpp"
#include "population/tally.hpp"

namespace outcross {

struct Extinction : std::runtime_error {
    using std::runtime_error::runtime_error;
};

// Every operation that throws leaves the population as it was.
class Population {
  public:
    // The clones' fitness is evaluated unless `evaluated`.
    Population(std::vector<Deme> demes, bool evaluated, std::uint64_t seed,
               std::uint64_t generation, Resources available);

    void step();

    void set_clones(std::size_t deme, Clones clones, bool evaluated);
    void set_models(std::vector<Model> models);

    std::uint64_t seed() const { return seed_; }
    std::uint64_t generation() const { return generation_; }
    const std::vector<Deme>& demes() const { return demes_; }
    const Weights& weights(std::size_t deme) { return demes_.at(deme).weights(resources.threads); }

    // These are of one deme or, if none is given, of all.
    std::vector<const Clones*> tables(std::optional<std::size_t> deme) const;
    Count census(std::optional<std::size_t> deme);
    double mean_fitness(std::optional<std::size_t> deme);

    // In dense storage it covers every locus, and lists none.
    const Tally& tally(std::optional<std::size_t> deme);

    bool entropy_may_be_at_most(double limit);

    Resources resources;

  private:
    void review();
    void require_fit(const Model& model) const;
    std::span<Deme> chosen(std::optional<std::size_t> deme);
    Extinction extinction(const char* reason) const;

    std::vector<Deme> demes_;
    std::uint64_t seed_;
    std::uint64_t generation_;
    Tally tally_;
    bool tally_is_of_all_ = false;
};

} // namespace outcross
