// Each clone's share of the next generation, count × e^F / Σ count × e^F.
#pragma once

#include "model/regulation.hpp"
#include "random/poisson.hpp"
#include "storage/clones.hpp"

#include <optional>

namespace outcross {

class Weights {
  public:
    static constexpr std::size_t block_length = poisson_block;

    // Selection acts on multiplier × selected[row], which is F unless there is feedback.
    void compute(const Clones& clones, const double* selected, double multiplier, int threads);

    // Finds only the `census`, the `viable` and their `fitness_sum`, which feedback leaves alone.
    void count(const Clones& clones);

    // A clone's share is scale(its block) × relative()[its row].
    const double* relative() const { return relative_.data(); }
    double scale(std::size_t block) const { return blocks_[block].scale; }

    TotalFitness total() const { return total_; } // As selection sees it
    bool any_viable() const { return total_.sum > 0; }
    Count census() const { return census_; }
    double viable() const { return viable_; }
    double fitness_sum() const { return fitness_sum_; } // Over the viable

    // The majority clone is one with more than half of the weight. If there is one, this sets its
    // relative weight to zero until the next `compute`, for a breeder that treats it apart.
    void set_majority_apart();
    std::optional<Index> majority() const { return majority_; }
    double majority_share() const { return majority_share_; }
    double others_share() const { return cumulative_.back(); }

    // A clone other than one that is set apart, in proportion to its share.
    Index draw(Stream& stream) const;

  private:
    struct Summary {
        double fittest; // The block's weights are relative to this, so e^F cannot overflow.
        double total;
        double viable;
        double fitness_sum;
        Count census;
        double scale;
    };

    OUTCROSS_KERNEL static Summary summarise(const Count* counts, const double* fitness,
                                             std::size_t size);
    OUTCROSS_KERNEL static void weigh(const Count* counts, const double* fitness, std::size_t size,
                                      double multiplier, double* relative, Summary& summary);
    void add_up();
    void accumulate_blocks();
    std::size_t rows_in(std::size_t block) const {
        return std::min(block_length, size_ - block * block_length);
    }

    Buffer<double> relative_;
    std::vector<Summary> blocks_;
    std::vector<double> cumulative_;
    std::size_t size_ = 0;
    TotalFitness total_;
    Count census_ = 0;
    double viable_ = 0;
    double fitness_sum_ = 0;
    std::optional<Index> majority_;
    double majority_share_ = 0;
};

} // namespace outcross
