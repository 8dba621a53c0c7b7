// A population and the step from one generation to the next. It is not thread-safe.
#pragma once

#include "fitness/landscape.hpp"
#include "population/allele_counts.hpp"
#include "population/mating.hpp"
#include "population/mutation.hpp"
#include "population/selection.hpp"

#include <stdexcept>

namespace outcross {

struct Extinction : std::runtime_error {
    using std::runtime_error::runtime_error;
};

struct TooManyClones : std::runtime_error {
    using std::runtime_error::runtime_error;
};

struct Settings {
    double size = 0;
    std::uint64_t seed = 0;
    std::uint64_t generation = 0;
    int threads = 1;
    std::size_t max_clones = std::size_t{1} << 31;
};

// Every operation that throws leaves the population as it was.
class Population {
  public:
    // The clones' fitness is evaluated unless `evaluated`.
    Population(Clones clones, bool evaluated, std::shared_ptr<const Landscape> landscape,
               Recombination recombination, Settings initial);

    void step();

    void set_clones(Clones clones, bool evaluated);
    void set_landscape(std::shared_ptr<const Landscape> landscape);
    void set_recombination(Recombination recombination);
    void set_mutation(std::optional<Mutation> mutation);

    const Clones& clones() const { return clones_; }
    const std::shared_ptr<const Landscape>& landscape() const { return landscape_; }
    const Weights& weights();
    const std::vector<Count>& allele_counts();
    bool entropy_may_be_at_most(double limit);

    Settings settings;

  private:
    void select(Fates fates, Streams streams);
    void credit_selfing(Fates fates);
    void require_room(double clones) const;
    void require_loci(std::size_t loci) const;
    void forget_summaries(std::size_t first_newborn = 0);

    Clones clones_;
    Clones offspring_;
    std::shared_ptr<const Landscape> landscape_;
    Recombination recombination_;
    std::optional<Mutation> mutation_;
    Selection selection_;
    Mating mating_;
    Weights weights_;
    bool weighed_ = false;
    AlleleCounts allele_counts_;
};

} // namespace outcross
