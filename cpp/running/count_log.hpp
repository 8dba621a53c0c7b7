// The raw counts of many generations, which a run collects without returning to Python for each.
#pragma once

#include "support/genotypes.hpp"
#include "support/times.hpp"

#include <span>
#include <vector>

namespace outcross {

// What is logged besides the census and the mean fitness.
struct Logged {
    bool polymorphic = false;      // The counts of allele 1 at the polymorphic loci
    bool alleles = false;          // The same at every locus
    bool demes = false;            // Each deme's census and mean fitness
    bool deme_alleles = false;     // Each deme's counts of allele 1 at every locus
    bool heterozygous = false;     // Each deme's heterozygous loci, summed over its individuals
    bool deme_polymorphic = false; // With those, what `polymorphic` gives for each deme
};

// Each vector holds its values entry by entry.
struct CountLog {
    Times times;
    Logged logged;
    std::uint64_t replicate = 0; // In an ensemble, the one that is running
    std::size_t ploidy = 1;      // A census counts individuals, and the alleles count gene copies.

    std::size_t loci = 0;
    std::vector<std::uint64_t> replicates{};
    std::vector<std::uint64_t> generations{};
    std::vector<Count> census{};
    std::vector<double> mean_fitness{};
    std::vector<Count> polymorphic{};
    std::vector<std::size_t> sites{}; // The number of polymorphic loci
    std::vector<Count> alleles{};
    std::vector<Count> deme_census{};
    std::vector<double> deme_fitness{};
    std::vector<Count> deme_alleles{};
    std::vector<double> heterozygous{};
    std::vector<Count> deme_polymorphic{};
    std::vector<std::size_t> deme_sites{};

    std::size_t bytes() const {
        return sizeof(Count) * (5 * generations.size() + polymorphic.size() + alleles.size() +
                                2 * deme_census.size() + deme_alleles.size() + heterozygous.size() +
                                deme_polymorphic.size() + deme_sites.size());
    }

    // The memory is kept for the next entries.
    void clear() {
        const auto empty = [](auto&... all) { (all.clear(), ...); };
        empty(replicates, generations, census, mean_fitness, polymorphic, sites, alleles,
              deme_census, deme_fitness, deme_alleles, heterozygous, deme_polymorphic, deme_sites);
    }

    void add(auto& engine) {
        const auto individuals = static_cast<Count>(engine.census());
        ploidy = engine.ploidy();
        loci = engine.loci();
        if (logged.polymorphic) {
            sites.push_back(
                add_polymorphic(engine.allele_counts(), ploidy * individuals, polymorphic));
        }
        if (logged.alleles) {
            engine.count_alleles({}, extended(alleles, engine.loci()));
        }
        for (std::size_t deme = 0; logged.demes && deme < engine.num_demes(); ++deme) {
            deme_census.push_back(static_cast<Count>(engine.census(deme)));
            deme_fitness.push_back(engine.mean_fitness(deme));
            if (logged.deme_alleles) {
                engine.count_alleles(deme, extended(deme_alleles, engine.loci()));
            }
        }
        if constexpr (requires {
                          engine.heterozygous_loci(0);
                      }) { // Only then can it have diploids.
            for (std::size_t deme = 0; logged.heterozygous && deme < engine.num_demes(); ++deme) {
                heterozygous.push_back(engine.heterozygous_loci(deme));
                if (logged.deme_polymorphic) {
                    deme_sites.push_back(add_polymorphic(
                        engine.tally(deme).ones, engine.gene_copies(deme), deme_polymorphic));
                }
            }
        }
        replicates.push_back(replicate);
        census.push_back(individuals);
        mean_fitness.push_back(engine.mean_fitness());
        generations.push_back(engine.generation());
    }

  private:
    static Count* extended(std::vector<Count>& values, std::size_t more) {
        values.resize(values.size() + more);
        return values.data() + values.size() - more;
    }

    // Returns how many counts it has added.
    static std::size_t add_polymorphic(std::span<const Count> counts, Count gene_copies,
                                       std::vector<Count>& list) {
        Count* out = extended(list, counts.size());
        std::size_t kept = 0;
        for (const Count count : counts) {
            // Every count is written, and kept if 0 < count < gene_copies. That needs no branch.
            out[kept] = count;
            kept += count > 0 && count < gene_copies ? 1U : 0U;
        }
        list.resize(list.size() - counts.size() + kept);
        return kept;
    }
};

} // namespace outcross
