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

// Historic crossovers are whole numbers until clones are merged. While they are, and small, they
// can be kept in compact form, a byte each, which moves a quarter of the memory.
class Cargo {
  public:
    Cargo(std::size_t loci, bool track_crossovers) : gaps_(track_crossovers ? loci : 0) {}

    bool empty() const { return gaps_ == 0; }
    std::size_t width() const { return gaps_; }
    void prepare(std::size_t rows);
    void grow(std::size_t rows, std::size_t kept);

    // Chooses the form of these `rows` for the coming generation, and gives it to `offspring`.
    // Only with `search` does it look whether they have become fit for the compact form.
    void choose_form(std::size_t rows, const Recombination& recombination, bool search,
                     Cargo& offspring);

    // Leaves the compact form.
    void expand(std::size_t rows);

    // Unless the source is compact, this must not be.
    void copy(std::size_t row, const Cargo& source, std::size_t from) {
        if (compact_) {
            std::copy_n(source.bytes(from), stride(), bytes(row));
        } else if (source.compact_) {
            std::copy_n(source.bytes(from), gaps_, crossovers(row));
        } else {
            std::copy_n(source.crossovers(from), gaps_, crossovers(row));
        }
    }

    void inherit(const Cargo& parents, const Litter& litter);

    // What follows needs the expanded form.

    // Historic crossovers in each gap, averaged over the clone.
    float* crossovers(std::size_t row) { return crossovers_.data() + row * gaps_; }
    const float* crossovers(std::size_t row) const { return crossovers_.data() + row * gaps_; }

    void found(std::size_t row) { std::fill_n(crossovers(row), gaps_, 0.0F); }

    // Row `from` joins row `into`, of whose individuals it then makes up `share`.
    void absorb(std::size_t into, std::size_t from, float share);

    // A share of the row comes from matings of its clone with itself, which are not carried out.
    void credit_selfing(std::size_t row, double share, const Recombination& recombination);

  private:
    std::size_t stride() const { return (gaps_ + 7) / 8 * 8; }
    std::uint8_t* bytes(std::size_t row) { return bytes_.data() + row * stride(); }
    const std::uint8_t* bytes(std::size_t row) const { return bytes_.data() + row * stride(); }
    void compact(std::size_t rows);

    std::size_t gaps_;
    bool compact_ = false;
    bool crowded_ = false; // Some byte has reached half of its range.
    Buffer<float> crossovers_;
    Buffer<std::uint8_t> bytes_;
};

} // namespace outcross
