// A population as the number of individuals with each of the 2^L genotypes.
#pragma once

#include "frequencies/mixing.hpp"
#include "population/population.hpp"

namespace outcross {

// Every operation that throws leaves the population as it was.
class GenotypeCounts {
  public:
    GenotypeCounts(std::vector<double> initial, std::uint64_t own_seed, std::uint64_t start);

    void set_fitness(std::vector<double> fitness);
    void set_counts(std::vector<double> counts);

    void step();

    const std::vector<double>& counts() const { return counts_; }
    std::vector<Count> allele_counts() const;
    double census() const;
    double mean_fitness() const;

    double size = 0; // Zero for an infinite population, whose counts are its frequencies
    std::optional<double> fitness_deviation;
    Outcrossing outcrossing{{}};
    MutationRates mutation;
    std::uint64_t seed;
    std::uint64_t generation;
    int threads = 1;

  private:
    void select();
    void sample();
    void tabulate_factors(double level, double multiplier);

    std::vector<double> counts_;
    std::vector<double> next_;
    std::vector<double> fitness_;
    std::vector<double> factors_; // e^F relative to level_
    std::optional<double> level_;
    double highest_ = 0;
    double lowest_ = 0; // Of the viable genotypes
};

} // namespace outcross
