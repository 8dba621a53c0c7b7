// Selection. A clone's gametes are Poisson in number, and so, independently, are those of each
// fate: copied as they are, copied with mutations, or mated. Of a diploid's offspring, this draws
// the first parent.
#pragma once

#include "breeding/parent_rates.hpp"
#include "support/parallel.hpp"

#include <span>

namespace outcross {

struct GameteRates {
    double size;    // Expected number of gametes, of all clones together
    double mated;   // Chance that a gamete outcrosses and recombines
    double mutated; // Chance that a genome meets at least one mutation
    // If there are such rates, they take the place of those two chances. `mutated` then only tells
    // whether there is any mutation.
    const ParentRates* by_parent = nullptr;
};

class GameteCounts {
  public:
    // Draws how many gametes of each fate each clone leaves.
    void draw(const Clones& parents, const Weights& weights, GameteRates rates, Streams streams,
              int threads);

    // The same, given that there are exactly `rates.size` gametes in all.
    void draw_exactly(const Clones& parents, const Weights& weights, GameteRates rates,
                      Streams streams, int threads);

    // The expected number of mutant copies and mated gametes, each of which needs a row.
    static double expected_newborn(const Weights& weights, GameteRates rates);

    std::size_t survivors() const { return starts_.back().survivors; }
    std::size_t newborn() const { return starts_.back().mutants + starts_.back().gametes; }

    // Writes the clones with plain copies to the first rows of `offspring`, and lists the rest.
    void apply(const Clones& parents, Clones& offspring, int threads);

    // The parent's row, for each mutant and for each mated gamete.
    std::span<const Index> mutants() const { return {mutant_list_.data(), starts_.back().mutants}; }
    std::span<const Index> gametes() const { return {gamete_list_.data(), starts_.back().gametes}; }

    // The parent's row for each survivor, and then for each mutant.
    std::vector<Index> copied(std::size_t parents) const;

    // The row of the offspring that holds a parent's plain copies, if it has any.
    std::optional<std::size_t> survivor_of(Index parent) const;

    // The share of the majority clone's copies and mutants that come from matings within it.
    double own_matings(const Weights& weights) const;

  private:
    struct Totals {
        std::size_t survivors = 0;
        std::size_t mutants = 0;
        std::size_t gametes = 0;
        Count copies = 0; // The individuals in the surviving clones

        Count individuals() const { return copies + mutants + gametes; }
    };

    // A count for each parent.
    struct Counts {
        Buffer<std::uint8_t> bytes;
        Buffer<Count> large;

        void prepare(std::size_t rows) {
            bytes.prepare(rows + word_bits);
            large.prepare(rows);
        }
        ByteCounts from(std::size_t row) { return {&bytes[row], &large[row]}; }
    };

    template <class Bits> Totals draw_block(const Weights& weights, Block block, Streams streams);
    void add_counts(GameteCounts& more, std::size_t rows);
    std::pair<Index, Fate> draw_gamete(const Weights& weights, Stream& stream) const;
    void add_one(std::pair<Index, Fate> gamete, std::span<Totals> added);
    void recount(std::size_t rows, std::span<const Totals> added);

    GameteRates rates_{};
    std::array<bool, 3> is_drawn_{}; // Whether each fate is possible
    Counts copies_;
    Counts mutant_counts_;
    Counts gamete_counts_;
    Buffer<Index> mutant_list_;
    Buffer<Index> gamete_list_;
    std::vector<Totals> starts_; // Totals over the blocks before each, then over all
};

} // namespace outcross
