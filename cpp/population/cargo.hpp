// What a clone carries besides its genotype, count and fitness. The stages of a generation only
// say what happened to a row; what that means for the data is decided here. None of it has any
// effect on the trajectory.
#pragma once

#include "population/recombination.hpp"
#include "support/buffer.hpp"

namespace outcross {

// A batch of matings. Each has a mask and two parents, and leaves `children` rows from `first` on.
struct Litter {
    std::span<const Index> couples;
    const Word* masks;
    std::span<const Crossover> crossovers;
    std::size_t children;
    std::size_t first;
};

class Cargo {
  public:
    Cargo(std::size_t loci, bool track_crossovers) : gaps_(track_crossovers ? loci : 0) {}

    bool empty() const { return gaps_ == 0; }
    std::size_t width() const { return gaps_; }
    void prepare(std::size_t rows) { crossovers_.prepare(rows * gaps_); }

    void grow(std::size_t rows, std::size_t kept) { crossovers_.grow(rows * gaps_, kept * gaps_); }

    // Historic crossovers in each gap, averaged over the clone.
    float* crossovers(std::size_t row) { return crossovers_.data() + row * gaps_; }
    const float* crossovers(std::size_t row) const { return crossovers_.data() + row * gaps_; }

    void found(std::size_t row) { std::fill_n(crossovers(row), gaps_, 0.0F); }

    void copy(std::size_t row, const Cargo& source, std::size_t from) {
        std::copy_n(source.crossovers(from), gaps_, crossovers(row));
    }

    // Row `from` joins row `into`, of whose individuals it then makes up `share`.
    void absorb(std::size_t into, std::size_t from, float share);

    void inherit(const Cargo& parents, const Litter& litter);

    // A share of the row comes from matings of its clone with itself, which are not carried out.
    void credit_selfing(std::size_t row, double share, const Recombination& recombination);

  private:
    std::size_t gaps_;
    Buffer<float> crossovers_;
};

} // namespace outcross
