// Where every row came from, as logged by a run or its replay. It holds rows and not individuals.
// Which member of a row was somebody's parent is decided later, by a hash, when the genealogy is
// traced back.
#pragma once

#include "breeding/parentage.hpp"
#include "migration/moves.hpp"
#include "model/mutation.hpp"
#include "storage/merging.hpp"
#include "support/compact_doubles.hpp"

#include <variant>

namespace outcross {

// One deme's generation, in the order in which things happened.
struct Births {
    Streams streams{};
    std::unique_ptr<const Parentage> parentage; // Null if the deme had no offspring
    std::vector<Flip> flips;                    // In the order of the haplotypes
    Merger newborn_merger;

    Departures departures;
    std::vector<Arrival> arrivals;
    Merger arrival_merger;

    CompactDoubles fitness; // Of the rows that result
};

struct Generation {
    std::uint64_t number; // Of the offspring
    std::vector<Births> demes;
};

// A deme's rows were merged between two generations.
struct Regrouping {
    Index deme;
    Merger merger;
};

// A population was divided or diluted. Each row kept a random part of its individuals, and rows
// left empty were dropped. The `key` fixes who left, so the two parts' pedigrees agree; `leavers`
// says which of the two parts this pedigree follows.
struct Thinning {
    Index deme;
    std::vector<Count> before;
    std::vector<Count> after;
    bool leavers;
    std::uint64_t key;
};

// Some individuals were given a mutation between two generations.
struct Mutating {
    // Of the `before` individuals of the row `source`, `count` mutated and are now the row
    // `target`. That is a new row, or the same one if they all did. The key fixes who they were.
    struct Part {
        Index source;
        Index target;
        Count before;
        Count count;
        double fitness;
    };

    Index deme;
    std::uint64_t generation;
    Difference difference;
    Index copies; // Bit k is set if copy k mutated.
    std::vector<Part> parts;
    std::uint64_t key;
};

// Founders or immigrants were added, as the rows from `first` on. Their ancestry ends here.
struct Founding {
    Index deme;
    Index first;
    std::uint64_t generation;
    std::vector<double> fitness;
};

class Pedigree {
  public:
    using Stage = std::variant<Generation, Regrouping, Thinning, Mutating, Founding>;

    explicit Pedigree(std::size_t most_bytes) : most_(most_bytes) {}

    void add(Stage stage);
    void keep_first(std::size_t stages) noexcept;

    std::span<const Stage> stages() const { return stages_; }
    std::size_t bytes() const { return bytes_; }
    bool full() const { return bytes_ > most_; }

  private:
    std::vector<Stage> stages_;
    std::size_t bytes_ = 0;
    std::size_t most_;
};

} // namespace outcross
