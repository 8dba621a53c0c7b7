// For each clone and each gap, the number of crossovers along the clone's ancestry. The stages of a
// generation say what happened to a row, and this class works out what that means for the counts.
// It has no effect on the trajectory.
#pragma once

#include "model/mating.hpp"
#include "storage/column.hpp"

namespace outcross {

// Historic crossovers are whole numbers until clones are merged. While they are, and small, they
// can be kept in compact form, a byte each, which moves a quarter of the memory.
class CrossoverHistory {
  public:
    explicit CrossoverHistory(std::size_t gaps = 0)
        : gaps_(gaps), crossovers_(gaps), bytes_(ceil_div(gaps, 8) * 8) {}

    bool empty() const { return gaps_ == 0; }

    // As for any `Column`. A compact history can copy only from another compact one.
    std::size_t width() const { return gaps_; }
    std::size_t row_bytes() const { return gaps_ * sizeof(float); }
    void shape_like(const CrossoverHistory& other) {
        if (gaps_ != other.gaps_) {
            *this = CrossoverHistory(other.gaps_);
        }
    }
    void prepare(std::size_t rows) {
        crowded_ = false;
        compact_ ? bytes_.prepare(rows) : crossovers_.prepare(rows);
    }
    void reserve(std::size_t rows, std::size_t kept) {
        expand(kept); // New rows come from elsewhere, and may hold any value.
        crossovers_.reserve(rows, kept);
    }
    void swap(CrossoverHistory& other) noexcept {
        if (!empty()) {
            std::swap(*this, other);
        }
    }
    void copy(std::size_t to, const CrossoverHistory& source, std::size_t from,
              std::size_t rows = 1) {
        if (!empty()) {
            copy_counts(to, source, from, rows);
        }
    }

    // Chooses the form of these `rows` for the coming generation, and gives it to `offspring`.
    void choose_form(std::size_t rows, const Mating& mating, CrossoverHistory& offspring);

    // Leaves the compact form.
    void expand(std::size_t rows);

    void inherit(const CrossoverHistory& parents, const MatingBatch& batch, const Word* masks);

    // What follows needs the expanded form.

    // Historic crossovers in each gap, averaged over the clone.
    float* crossovers(std::size_t row) { return crossovers_.data(row); }
    const float* crossovers(std::size_t row) const { return crossovers_.data(row); }

    void found(std::size_t row) { std::fill_n(crossovers(row), gaps_, 0.0F); }

    // Row `from` joins row `into`, of whose individuals it then makes up `share`.
    void absorb(std::size_t into, std::size_t from, float share);

    // A share of the row comes from matings of its clone with itself, which are not carried out.
    void credit_own_matings(std::size_t row, double share, const Mating& mating, Level level);

  private:
    void copy_counts(std::size_t to, const CrossoverHistory& source, std::size_t from,
                     std::size_t rows);
    void compact(std::size_t rows);

    std::size_t gaps_;
    bool compact_ = false;
    // Looking whether the counts fit in bytes takes a pass over them. It is done only before the
    // first generation, since counts that have left the compact form hardly ever fit it again.
    bool form_chosen_ = false;
    bool crowded_ = false; // Some byte has reached half of its range.
    Column<float, std::size_t> crossovers_;
    Column<std::uint8_t, std::size_t> bytes_; // Each row is padded to whole words.
};

} // namespace outcross
