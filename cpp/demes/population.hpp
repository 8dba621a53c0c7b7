// A population of one or more demes, and the step from one generation to the next. It is not
// thread-safe.
#pragma once

#include "counting/tally.hpp"
#include "demes/orders.hpp"
#include "tracking/barcodes.hpp"

namespace outcross {

// So many individuals of a row, and which of their copies: bit k stands for copy k.
struct Chosen {
    Index deme;
    Index row;
    Count count;
    Index copies = 1;
};

// Every operation that throws leaves the population as it was.
class Population {
  public:
    using DemeModel = Model;

    // The clones' fitness is evaluated unless `evaluated`.
    Population(std::vector<Deme> demes, bool evaluated, std::uint64_t seed,
               std::uint64_t generation, Resources available);

    // A copy without a history of crossovers or a pedigree, which shares no memory that changes.
    Population(const Population& origin, Resources available);

    // Becomes again the `origin` that it was copied from, with another seed.
    void restart(const Population& origin, std::uint64_t seed);

    void step();

    // This engine cannot pause within a generation, so the answer is always that it has finished.
    bool continue_generation() {
        step();
        return true;
    }

    // Both leave the deme's rows distinct. The newcomers' fitness is evaluated here.
    void add_clones(std::size_t deme, Clones newcomers);
    void set_counts(std::size_t deme, std::span<const Count> counts);

    // Keeps each individual with its deme's chance. Keys from 1 on give independent draws.
    void dilute(std::span<const double> kept, std::uint64_t key);

    // The same as part of the next step, and undone if that fails. No chances call it off.
    void dilute_next_parents(std::span<const double> kept);

    // Gives allele 1 to gene copies that lack it, which are listed by deme, `copies` and row. No
    // individual is listed twice. The lineages, which may be null, are told of it.
    void mutate(Index locus, std::span<const Chosen> chosen, Lineages* lineages);

    // Divides the rows of each deme by new barcodes.
    void label(Barcoding barcoding, std::span<const std::span<const Labelled>> by_deme);

    // Until the next call, these lineages are told of every mutation. They may be null.
    void follow(Lineages* lineages) { lineages_ = lineages; }
    void note_frequencies(Lineages& lineages);

    // If `migration` is null, it stays as it was. A new population has no migration.
    void set_models(const std::vector<Model>& models,
                    std::shared_ptr<const Migration> migration = nullptr);

    std::uint64_t seed() const { return seed_; }
    std::uint64_t generation() const { return generation_; }
    std::size_t loci() const { return demes_.front().clones.loci(); }
    std::size_t ploidy() const { return demes_.front().clones.ploidy(); }
    // That of all demes; null in dense storage.
    const std::shared_ptr<PiecePool>& pool() const {
        return demes_.front().clones.haplotypes.pool();
    }
    std::size_t num_demes() const { return demes_.size(); }
    const std::vector<Deme>& demes() const { return demes_; }

    // With absolute fitness a population can be empty, and then goes on without anybody.
    bool is_extinct() const {
        return std::ranges::all_of(demes_, [](const Deme& deme) { return deme.clones.size == 0; });
    }

    // These are of one deme or, if none is given, of all.
    std::vector<const Clones*> tables(std::optional<std::size_t> deme) const;
    Count census(std::optional<std::size_t> deme = {}); // Individuals
    Count gene_copies(std::optional<std::size_t> deme = {}) { return ploidy() * census(deme); }
    double mean_fitness(std::optional<std::size_t> deme = {});

    double heterozygous_loci(std::size_t deme) const; // Summed over its individuals

    // In dense storage the tally has a count for every locus, and its list of loci is empty.
    const Tally& tally(std::optional<std::size_t> deme);
    std::span<const Count> allele_counts() { return tally({}).ones; }

    // Writes the count of allele 1 at every locus, in either storage.
    void count_alleles(std::optional<std::size_t> deme, Count* out);

    bool entropy_may_be_at_most(double limit);

    // Whether the gene copies of all demes have one allele at this locus.
    bool is_monomorphic(std::size_t locus) const;

    Resources resources;

    // If there is one, it is told of every birth and of every row that is added or merged.
    std::shared_ptr<Pedigree> pedigree;

    // A hash of every generation so far. A replay that differs from the run, even for a while, ends
    // with another digest.
    std::uint64_t digest = 0;

    EmptyDemes empty_demes;

  private:
    struct Diluted {
        Index deme;
        Clones clones;
    };

    void breed();
    void breed_diluted();
    std::vector<Diluted> draw_dilution(std::span<const double> kept, std::uint64_t key);
    void exchange(std::span<Diluted> tables) noexcept;
    Clones mutants_of(Index deme, Index locus, std::span<const Chosen> chosen);
    void place_mutants(Index locus, std::span<const Chosen> sources, const Clones& mutants);
    void update_storage(std::span<const Model> models = {});
    void number_rows(Lineages* lineages);
    void collect_pieces();
    void require_fit(const Model& model, const Model& first) const;
    void require_haploids(const std::string& what) const;
    std::span<Deme> chosen(std::optional<std::size_t> deme);
    void weigh_demes();
    bool gather_arrivals();
    void log_generation();
    void notice_empty_demes();
    void merge_rows(std::size_t deme);
    void each_deme(const auto& work);
    bool threads_take_whole_demes() const;

    std::vector<Deme> demes_;
    std::uint64_t seed_;
    std::uint64_t generation_;
    std::shared_ptr<const Migration> migration_;
    bool has_other_models_ = false; // Than it had when it was made or restarted
    Lineages* lineages_ = nullptr;
    std::uint64_t numbered_by_ = 0; // The identity of the lineages whose numbers the rows carry
    std::vector<double> next_kept_; // Empty unless the next step begins with a dilution
    Orders orders_;
    Buffer<Arrival> arrivals_; // Deme by deme
    std::vector<std::size_t> arrival_starts_;
    Tally tally_;
    bool tally_is_of_all_ = false;
};

} // namespace outcross
