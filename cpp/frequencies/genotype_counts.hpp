// A population as the number of individuals with each of the 2^L genotypes.
#pragma once

#include "frequencies/mixing.hpp"
#include "support/genotypes.hpp"

#include <optional>

namespace outcross {

// The rules of a generation that are cheap to replace.
struct FrequencyRules {
    double size = 0; // Zero for an infinite population, whose counts are its frequencies
    std::optional<double> fitness_deviation;
    MutationRates mutation;
};

// Every operation that throws leaves the population as it was.
class GenotypeCounts {
  public:
    GenotypeCounts(std::vector<double> initial, std::uint64_t seed, std::uint64_t generation);

    // The fitness of each genotype and the chance of each mask stay as they are unless given.
    void set_rules(FrequencyRules rules, std::optional<std::vector<double>> fitness,
                   std::optional<std::vector<double>> chances);
    void set_counts(std::vector<double> counts);

    // Works on the next generation for some milliseconds, and says whether it is complete. Until
    // then the counts are the parents', and a change to them or to the rules starts the work anew.
    bool continue_generation();

    std::uint64_t seed() const { return seed_; }
    std::uint64_t generation() const { return generation_; }
    const std::vector<double>& counts() const { return counts_; }
    const std::vector<double>& fitness() const { return fitness_; }
    std::vector<Count> allele_counts() const;
    double census() const;
    double mean_fitness() const;
    bool entropy_may_be_at_most(double limit) const;
    bool is_monomorphic(std::size_t locus) const;

    int threads = 1;

  private:
    void set_fitness(std::vector<double> fitness);
    void select();
    void sample();
    void tabulate_factors(double level, double multiplier);

    std::uint64_t seed_;
    std::uint64_t generation_;
    FrequencyRules rules_;
    Outcrossing outcrossing_{{}};
    bool mating_ = false; // Whether a generation has paused in the middle of mating
    std::vector<double> counts_;
    std::vector<double> next_;
    std::vector<double> fitness_;
    std::vector<double> factors_; // e^(F - level_), so that they cannot overflow
    std::optional<double> level_;
    double highest_ = 0;
    double lowest_ = 0; // Of the viable genotypes
};

} // namespace outcross
