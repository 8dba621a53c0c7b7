// Individuals that compete and mate with one another, and the making of their offspring.
#pragma once

#include "population/allele_counts.hpp"
#include "population/mating.hpp"
#include "population/pedigree.hpp"
#include "population/selection.hpp"

namespace outcross {

class Deme {
  public:
    Deme(Clones individuals, Model initial);

    // Makes this deme's offspring, and sets aside those who leave. The parents are not changed.
    void reproduce(const Routes& routes, Streams streams, Resources resources);

    // The moves that other demes must `receive` once all have reproduced.
    const std::vector<Move>& emigrants() const { return departures_.moves; }
    void receive(std::span<const Arrival> arrivals, std::span<const Deme> demes, int threads);

    // The offspring take their parents' place.
    void advance_generation();

    // To be called after any other change to `clones`, or to what feedback depends on.
    void forget_summaries(std::size_t first_newborn = 0);

    const Weights& weights(int threads);
    AlleleCounts& allele_counts() { return allele_counts_; }

    Model model;
    Clones clones;
    Clones offspring;
    std::unique_ptr<Births> births; // If there is one, `reproduce` and `receive` fill it in.

  private:
    // The stages, in their order. The first two depend on the parents alone, and keep their results
    // until the parents change. So they may already have run, for whoever asked for `weights`.
    const Feedback& feedback();
    void weigh(const Feedback& feedback, int threads);
    static double regulate(const Routes& routes);
    void select(Step& step, double expected_offspring, std::size_t memory);
    void mate(const Step& step);
    void mutate(const Step& step);
    void merge(const Step& step);
    void evaluate(const Step& step);
    void emigrate(const Step& step, const Routes& routes);

    void clear_offspring();
    void credit_selfing(const Step& step);
    void log_parents();

    std::optional<Feedback> feedback_;
    Weights weights_;
    bool weighed_ = false;
    Selection selection_;
    Mating mating_;
    bool many_duplicates_ = false;  // Whether the latest new rows were worth merging
    std::size_t first_newborn_ = 0; // As in Step, but after merging
    Departures departures_;
    Clones outbox_; // A row for each move
    AlleleCounts allele_counts_;
};

} // namespace outcross
