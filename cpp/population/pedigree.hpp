// Where every row came from, as noted during a replay. It says nothing of individuals: which
// member of a row was the parent is settled on the way back, by a hash.
#pragma once

#include "population/migration.hpp"

#include <variant>

namespace outcross {

template <class T> std::size_t bytes_of(const std::vector<T>& items) {
    return items.capacity() * sizeof(T);
}

// Counts in a byte each, since most are small.
class CompactCounts {
  public:
    CompactCounts() = default;
    explicit CompactCounts(std::span<const Count> counts);

    Count operator[](std::size_t row) const {
        return small_[row] < large ? small_[row]
                                   : std::ranges::lower_bound(large_, row, {}, &Large::row)->count;
    }
    std::size_t size() const { return small_.size(); }
    std::size_t bytes() const { return bytes_of(small_) + bytes_of(large_); }

  private:
    static constexpr Count large = 255;
    struct Large {
        std::size_t row;
        Count count;
    };
    std::vector<std::uint8_t> small_;
    std::vector<Large> large_;
};

// A new row lists the individuals of its old rows, in their order.
struct Merger {
    std::vector<Index> where; // Each old row's new one; empty if nothing was merged
    CompactCounts counts;
};

// One bucket of matings. Its masks are drawn again from the streams when they are needed.
struct BroodRecord {
    std::size_t begin;          // Among the recombinants
    std::size_t paired;         // So many come two from a couple,
    std::vector<Index> singles; // and the rest one from each of these couples.
    Stream stream;
    WideStream wide;
};

struct Flip {
    Index row;
    Difference difference;
};

struct Arrival {
    Index source;
    Index move;
};

// One deme's generation, in the order in which things happened.
struct Births {
    Streams streams{};
    CompactCounts parents;
    std::optional<Index> dominant;
    double selfed = 0; // The share of the dominant clone's copies that are matings with itself
    std::shared_ptr<const Recombination> recombination;

    std::vector<Index> copied; // The parent of each surviving clone, then of each mutant
    std::vector<Index> couples;
    std::vector<std::optional<BroodRecord>> broods;
    std::vector<Flip> flips; // In the order of the rows
    Merger of_newborn;

    std::vector<Move> moves;
    std::vector<Count> before_move;                // What the row held before any left it
    std::vector<std::pair<Index, Index>> refilled; // Places that changed hands: (from, to)
    std::size_t stayed = 0;
    std::vector<Arrival> arrivals;
    Merger of_arrivals;

    std::vector<double> fitness; // Of the rows that result

    std::size_t bytes() const;
};

struct Generation {
    std::uint64_t number; // Of the offspring
    std::vector<Births> demes;
};

struct Regrouping {
    Index deme;
    Merger merger;
};

// Each row keeps a random part of its individuals, and those left with none are dropped. With the
// same key, `leavers` are the ones that the others lack.
struct Thinning {
    Index deme;
    std::vector<Count> before;
    std::vector<Count> after;
    bool leavers;
    std::uint64_t key;
};

// The rows from `first` on have no past.
struct Founding {
    Index deme;
    Index first;
    std::uint64_t generation;
    std::vector<double> fitness;
};

// Individuals that become the nodes from `first` on.
struct Sampling {
    Index deme;
    Index first;
    std::uint64_t generation;
    std::vector<Index> rows;
    std::vector<Count> members;
    std::vector<double> fitness;
};

class Pedigree {
  public:
    using Stage = std::variant<Generation, Regrouping, Thinning, Founding, Sampling>;

    explicit Pedigree(std::size_t most_bytes) : most_(most_bytes) {}

    void add(Stage stage);
    bool full() const { return bytes_ > most_; }
    bool empty() const { return stages_.empty(); }
    Stage take_last();

  private:
    std::vector<Stage> stages_;
    std::size_t bytes_ = 0;
    std::size_t most_;
};

} // namespace outcross
