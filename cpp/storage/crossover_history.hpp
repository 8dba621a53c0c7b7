// For each clone and each gap, the number of crossovers along the clone's ancestry. The stages of a
// generation say what happened to a row, and this class works out what that means for the counts.
// It has no effect on the trajectory.
#pragma once

#include "haploids/masks.hpp"
#include "support/buffer.hpp"

namespace outcross {

// Historic crossovers are whole numbers until clones are merged. While they are, and small, they
// can be kept in compact form, a byte each, which moves a quarter of the memory.
class CrossoverHistory {
  public:
    CrossoverHistory(std::size_t loci, bool track_crossovers)
        : gaps_(track_crossovers ? loci : 0) {}

    bool empty() const { return gaps_ == 0; }
    std::size_t width() const { return gaps_; }
    void prepare(std::size_t rows);
    void grow(std::size_t rows, std::size_t kept);

    // Chooses the form of these `rows` for the coming generation, and gives it to `offspring`.
    void choose_form(std::size_t rows, const Recombination& recombination,
                     CrossoverHistory& offspring);

    // Leaves the compact form.
    void expand(std::size_t rows);

    // A compact history can copy only from another compact one.
    void copy(std::size_t row, const CrossoverHistory& source, std::size_t from) {
        if (compact_) {
            std::copy_n(source.bytes(from), stride(), bytes(row));
        } else if (source.compact_) {
            std::copy_n(source.bytes(from), gaps_, crossovers(row));
        } else {
            std::copy_n(source.crossovers(from), gaps_, crossovers(row));
        }
    }

    void inherit(const CrossoverHistory& parents, const MatingBatch& batch, const Word* masks);

    // What follows needs the expanded form.

    // Historic crossovers in each gap, averaged over the clone.
    float* crossovers(std::size_t row) { return crossovers_.data() + row * gaps_; }
    const float* crossovers(std::size_t row) const { return crossovers_.data() + row * gaps_; }

    void found(std::size_t row) { std::fill_n(crossovers(row), gaps_, 0.0F); }

    // Row `from` joins row `into`, of whose individuals it then makes up `share`.
    void absorb(std::size_t into, std::size_t from, float share);

    // A share of the row comes from matings of its clone with itself, which are not carried out.
    void credit_selfing(std::size_t row, double share, const Recombination& recombination,
                        Level level);

  private:
    std::size_t stride() const { return (gaps_ + 7) / 8 * 8; }
    std::uint8_t* bytes(std::size_t row) { return bytes_.data() + row * stride(); }
    const std::uint8_t* bytes(std::size_t row) const { return bytes_.data() + row * stride(); }
    void compact(std::size_t rows);

    std::size_t gaps_;
    bool compact_ = false;
    // Looking whether the counts fit in bytes takes a pass over them. It is done only before the
    // first generation, since counts that have left the compact form hardly ever fit it again.
    bool form_chosen_ = false;
    bool crowded_ = false; // Some byte has reached half of its range.
    Buffer<float> crossovers_;
    Buffer<std::uint8_t> bytes_;
};

} // namespace outcross
