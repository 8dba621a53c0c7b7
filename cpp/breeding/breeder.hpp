// A way of breeding: all that happens between the parents' weights and their offspring's genotypes.
#pragma once

#include "breeding/gamete_counts.hpp"
#include "breeding/parentage.hpp"
#include "model/model.hpp"
#include "support/parallel.hpp"

namespace outcross {

// When new genotypes get their fitness. All ways give the same values, so the choice is
// made for speed alone.
enum class Evaluation : std::uint8_t {
    after_merging,    // Mutants and recombinants are evaluated together, once duplicates are gone.
    mutants_at_birth, // A mutant gets its parent's fitness plus the change; recombinants wait.
    all_at_birth,     // Recombinants too are evaluated as they are made, while still in cache.
    once_mutated,     // The breeder evaluates all new rows in full, while they are still in cache.
};

// One deme's generation. The offspring's rows are the surviving clones, then the mutant copies,
// then the recombinants.
struct Step {
    const Model& model;
    const Clones& parents;
    Clones& offspring;
    Streams streams;
    int threads = 1;
    std::size_t memory = ~std::size_t{0};
    double size = 0;                    // The number of offspring,
    bool is_exact = false;              // or else its Poisson mean
    bool expects_duplicates = false;    // Whether the last generation's new rows were worth merging
    std::vector<Flip>* flips = nullptr; // If there is a list, mutation adds its changes, in order.

    // The breeder fills in the rest.
    std::size_t first_mutant = 0;
    std::size_t first_recombinant = 0;
    Evaluation evaluation = Evaluation::after_merging;

    // Draws the fate of each offspring, makes room for all, and writes the surviving clones.
    void select(GameteCounts& gametes, const Weights& weights, GameteRates rates) {
        if (is_exact) {
            gametes.draw_exactly(parents, weights, rates, streams, threads);
        } else {
            gametes.draw(parents, weights, rates, streams, threads);
        }
        const std::size_t rows = gametes.survivors() + gametes.newborn();
        require_room(static_cast<double>(rows));
        offspring.prepare(rows);
        gametes.apply(parents, offspring, threads);
        first_mutant = gametes.survivors();
        first_recombinant = first_mutant + gametes.mutants().size();
    }

    void require_room(double rows) const {
        const std::size_t each = parents.row_bytes();
        if (rows > 0x1p31 || rows * static_cast<double>(each) > static_cast<double>(memory)) {
            const std::size_t room = std::min(std::size_t{1} << 31, memory / each);
            throw OutOfRoom("the population would hold " +
                            std::to_string(static_cast<std::uint64_t>(rows)) +
                            " clones, and memory has room for " + std::to_string(room));
        }
    }

    // The first row that is not a parent's fitness carried over, with or without a change.
    std::size_t first_newborn() const {
        const bool from_parents =
            evaluation == Evaluation::mutants_at_birth || evaluation == Evaluation::all_at_birth;
        return from_parents ? first_recombinant : first_mutant;
    }

    bool has_evaluated_all() const {
        return evaluation == Evaluation::all_at_birth || evaluation == Evaluation::once_mutated;
    }

    // Whether a row has its fitness before it mutates, so that mutation must keep it up to date.
    bool has_fitness(std::size_t row) const {
        return evaluation == Evaluation::all_at_birth || row < first_newborn();
    }
};

// The copies that are hit at least once. They are made as they mutate, while they are in cache.
struct MutantCopies {
    std::span<const Index> parents;     // The row of each one's parent
    std::span<const RateClass> classes; // Of all parents, if there are modifiers
};

// Makes those copies, and gives every recombinant its chance to be hit. The model must have
// mutation.
void mutate(const Step& step, MutantCopies copies);

// The same for one block of the newborn, which are counted from the first mutant. The block's index
// addresses its draws. The list of flips may be null.
void mutate_block(const Step& step, MutantCopies copies, Block block, std::vector<Flip>* flips);

// Each deme has one, which keeps its working memory from one generation to the next.
class Breeder {
  public:
    virtual ~Breeder() = default;

    // Selects, mates and mutates, and leaves the parents as they are. The offspring's table comes
    // without rows. If `is_logged`, it returns who descends from whom, and otherwise null.
    virtual std::unique_ptr<const Parentage> breed(Step& step, Weights& weights,
                                                   bool is_logged) = 0;
};

std::unique_ptr<Breeder> haploid_breeder();
std::unique_ptr<Breeder> diploid_breeder();

// One diploid from each couple of rows, without selection or mutation. Its fitness is left at zero.
Clones offspring_of(const Clones& parents, std::span<const Index> first,
                    std::span<const Index> second, const Meiosis& meiosis, std::uint64_t seed,
                    int threads);

} // namespace outcross
