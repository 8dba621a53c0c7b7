// A way of breeding: all that happens between the parents' weights and their offspring's genotypes.
#pragma once

#include "breeding/parentage.hpp"
#include "breeding/weights.hpp"
#include "model/model.hpp"

namespace outcross {

// When new genotypes get their fitness. All three ways give the same values, so the choice is
// made for speed alone.
enum class Evaluation : std::uint8_t {
    after_merging,    // Mutants and recombinants are evaluated together, once duplicates are gone.
    mutants_at_birth, // A mutant gets its parent's fitness plus the change; recombinants wait.
    all_at_birth,     // Recombinants too are evaluated as they are made, while still in cache.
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
    std::vector<Flip>* flips = nullptr; // If there is a list, mutation adds its changes, by row.

    // The breeder fills in the rest.
    std::size_t first_mutant = 0;
    std::size_t first_recombinant = 0;
    Evaluation evaluation = Evaluation::after_merging;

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
        return evaluation == Evaluation::after_merging ? first_mutant : first_recombinant;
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

} // namespace outcross
