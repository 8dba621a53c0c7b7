// Individuals that compete and mate with one another, and the making of their offspring.
#pragma once

#include "population/allele_counts.hpp"
#include "population/mating.hpp"
#include "population/migration.hpp"
#include "population/mutation.hpp"
#include "population/selection.hpp"

namespace outcross {

struct Model {
    double size = 0;
    std::shared_ptr<const Landscape> landscape;
    std::shared_ptr<const Recombination> recombination;
    std::shared_ptr<const Mutation> mutation; // None if there is none
    std::optional<double> fitness_deviation;
};

struct Resources {
    int threads = 1;
    std::size_t memory = ~std::size_t{0};
};

class Deme {
  public:
    Deme(Clones individuals, Model initial);

    // Makes the offspring of this deme's individuals, and sets aside those who leave.
    void breed(const Routes& routes, Streams streams, Resources resources);

    // Adds to the offspring those whom other demes have set aside for this one.
    void receive(std::span<const Arrival> arrivals, std::span<const Deme> demes, int threads);

    const std::vector<Move>& emigrants() const { return moves_; }

    // The offspring take their parents' place.
    void succeed();

    // To be called after any other change to `clones`.
    void forget_summaries(std::size_t first_newborn = 0);

    const Weights& weights(int threads);
    AlleleCounts& allele_counts() { return allele_counts_; }

    Model model;
    Clones clones;
    Clones offspring;
    std::unique_ptr<Births> record; // Filled by `breed` and `receive`, if there is one

  private:
    void reproduce(double size, Streams streams, Resources resources);
    void select(Fates fates, Streams streams, Resources resources);
    void credit_selfing(Fates fates);
    void note_parents(Fates fates);
    void emigrate();

    std::vector<Move> moves_;
    Clones outbox_; // A row for each move
    Selection selection_;
    Mating mating_;
    Weights weights_;
    bool weighed_ = false;
    bool has_bred_ = false;
    bool merged_ = false; // In the last generation. No result depends on it.
    AlleleCounts allele_counts_;
    std::size_t first_newborn_ = 0;
};

} // namespace outcross
