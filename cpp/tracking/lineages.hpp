// The tree of genotypes in a population without recombination, and the frequencies of its large
// branches over time. It only looks on, and changes no draw.
//
// A lineage is a mutation on the genotype of its parent lineage. Each row carries the number of its
// own. The engine may merge equal genotypes at any time, so a genotype that arises again while it
// is still alive joins the lineage that it has. A hash of each lineage's genotype finds those.
#pragma once

#include "model/mutation.hpp"
#include "storage/clones.hpp"
#include "support/times.hpp"

#include <limits>

namespace outcross {

class Lineages {
  public:
    static constexpr Index none = ~Index{0};

    struct Node {
        std::uint64_t hash;
        Index parent; // It comes earlier. Node 0 is everybody's ancestor, and its own parent.
        Difference mutation; // `none` for a genotype that was founded or introduced
        double fitness = std::numeric_limits<double>::quiet_NaN(); // As its first individual had it
    };

    // The frequency of a lineage with all its descendants, whenever that has changed.
    struct Entry {
        std::uint64_t generation;
        double frequency;
    };

    struct Trace {
        Index node;
        bool has_reached; // The least frequency that is wanted
        double fitness;   // Of its own genotype once the lineage was common; NaN until seen
        std::vector<Entry> entries;
    };

    // All that must be stored to go on later.
    struct State {
        double min_frequency;
        std::optional<std::uint64_t> generation; // The latest that has been followed
        std::vector<Node> nodes;
        std::vector<Trace> traces;
        std::size_t collect_at = 0; // With so many nodes, the dead ones are dropped.
    };

    explicit Lineages(State state);
    Lineages(const Lineages&) = delete;
    Lineages& operator=(const Lineages&) = delete;

    const State& state() const { return state_; }
    std::size_t bytes() const;

    // It differs between any two objects, so a population can tell whose numbers its rows carry.
    std::uint64_t identity() const { return identity_; }

    void note_at(Times times) { times_ = std::move(times); }

    // Finds each row's lineage from its genotype. An unknown genotype descends from node 0.
    void number_rows(std::span<Clones* const> tables);

    void require_generation(std::uint64_t generation);
    void begin_generation(std::vector<const Clones*> parents);
    void add_mutations(std::span<const Flip> flips, Clones& offspring);
    void add_mutation_to_all(Difference mutation, Clones& mutants);
    void end_generation(std::span<Clones* const> tables, std::uint64_t generation);

    void note_frequencies(std::span<Clones* const> tables);

  private:
    Index& slot_of(std::uint64_t hash);
    Index add_node(Node node);
    void index_nodes(std::size_t room);
    Index child_of(Index parent, Difference mutation);
    bool is_alive(Index node);
    void add_up(std::span<Clones* const> tables);
    void find_fitness(std::span<Clones* const> tables);
    void find_fitness_of_nodes(std::span<Clones* const> tables);
    void collect(std::span<Clones* const> tables);

    State state_;
    std::uint64_t identity_;
    Times times_;
    bool has_new_nodes_ = false; // Whose fitness is not yet known
    std::vector<Index> slots_;   // The latest node with each hash, by open addressing

    // By node
    std::vector<Count> totals_;           // Its individuals, and those of all its descendants
    std::vector<Index> trace_of_;         // `none` if it has no trace
    std::vector<std::uint64_t> alive_in_; // The latest `round_` in which it is known to be alive

    std::uint64_t round_ = 0;
    std::vector<const Clones*> unseen_parents_; // They are gone through only if that is needed.
};

} // namespace outcross
