// Individuals that compete and mate with one another, and the making of their offspring.
#pragma once

#include "breeding/breeder.hpp"
#include "breeding/feedback.hpp"
#include "support/parallel.hpp"
#include "tracking/lineages.hpp"
#include "tracking/pedigree.hpp"

namespace outcross {

class Deme {
  public:
    Deme(Clones individuals, Model initial);

    // The stages of a generation come in three calls, since the demes must agree on their numbers
    // of offspring in between. None of them changes the parents.

    // Feedback, and the weights that follow from it.
    void weigh(Occasion occasion, int threads);

    // The expected number of offspring, where fitness is absolute.
    double regulate() const;

    // Makes the offspring, and sets aside those who leave. The lineages may be null.
    void reproduce(const Order& order, Streams streams, Resources resources, Lineages* lineages);

    // The moves that other demes must `receive` once all have reproduced.
    const std::vector<Move>& emigrants() const { return departures_.moves; }
    void receive(std::span<const Arrival> arrivals, std::span<const Deme> demes, int threads);

    // The offspring take their parents' place.
    void advance_generation();

    // To be called after any other change to `clones`, or to what feedback depends on.
    void forget_summaries(std::size_t first_newborn = 0);

    const Weights& weights() const { return weights_; } // As the latest `weigh` left them

    // Weights that are good for their census and fitness sum. Asking for them calls no feedback.
    const Weights& summary(int threads) {
        if (!is_summarised_) {
            summarise(threads);
        }
        return weights_;
    }

    std::uint64_t feedback_digest() const {
        return model.feedback && clones.size > 0 ? feedback_->digest() : 0;
    }

    AlleleCounts& allele_counts() { return allele_counts_; }

    Model model;
    Clones clones;
    Clones offspring;
    std::unique_ptr<Births> births; // If there is one, `reproduce` and `receive` fill it in.

  private:
    void breed(Step& step, Lineages* lineages);
    void merge_and_evaluate(const Step& step);
    void summarise(int threads);

    std::unique_ptr<Breeder> breeder_;
    std::unique_ptr<Feedback> feedback_; // Made when it is first needed
    Weights weights_;
    bool is_summarised_ = false;    // Without a feedback rule, the weights are then complete.
    bool many_duplicates_ = false;  // Whether the latest new rows were worth merging
    std::size_t first_newborn_ = 0; // As in Step, but after merging
    std::vector<Flip> flips_;
    Departures departures_;
    Clones outbox_; // A row for each move
    AlleleCounts allele_counts_;
};

} // namespace outcross
