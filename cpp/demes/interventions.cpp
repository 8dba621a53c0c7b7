// What a laboratory does to a population between two generations: dilution and directed mutation.
#include "demes/population.hpp"
#include "random/binomial.hpp"

namespace outcross {

std::vector<Population::Diluted> Population::draw_dilution(std::span<const double> kept,
                                                           std::uint64_t key) {
    std::vector<Diluted> result;
    std::size_t rows_left = 0;
    for (Index deme = 0; deme < demes_.size(); ++deme) {
        const Clones& clones = demes_[deme].clones;
        if (kept[deme] == 1 || clones.size == 0) {
            rows_left += clones.size;
            continue;
        }
        Stream stream(deme_seed(seed_, deme), Purpose::dilution, generation_, key);
        const Count* first = clones.counts.data();
        Thinning thinning{deme, {first, first + clones.size}, {}, false, stream.next()};
        thinning.after.reserve(clones.size);
        for (const Count count : thinning.before) {
            thinning.after.push_back(binomial(count, kept[deme], stream));
        }
        result.push_back({deme, with_counts(clones, thinning.after)});
        rows_left += result.back().clones.size;
        if (pedigree) {
            pedigree->add(std::move(thinning));
        }
    }
    if (rows_left == 0 && !demes_.front().model.regulation.has_absolute_fitness()) {
        throw Extinction(generation_, nobody_survived_dilution);
    }
    return result;
}

void Population::exchange(std::span<Diluted> tables) noexcept {
    for (Diluted& table : tables) {
        demes_[table.deme].clones.swap(table.clones);
        demes_[table.deme].forget_summaries();
    }
    tally_is_of_all_ = false;
}

void Population::dilute(std::span<const double> kept, std::uint64_t key) {
    require_chances(kept, demes_.size());
    auto diluted = draw_dilution(kept, key);
    exchange(diluted);
}

void Population::dilute_next_parents(std::span<const double> kept) {
    if (!kept.empty()) {
        require_chances(kept, demes_.size());
    }
    next_kept_.assign(kept.begin(), kept.end());
}

void Population::breed_diluted() {
    auto diluted = draw_dilution(next_kept_, 0);
    exchange(diluted);
    const std::uint64_t before = generation_;
    const auto restore = [&](Population*) {
        if (generation_ == before) {
            exchange(diluted);
        } else {
            next_kept_.clear();
        }
    };
    const std::unique_ptr<Population, decltype(restore)> unless_complete(this, restore);
    breed();
}

// The mutants of a deme, in a table of their own, with their fitness.
Clones Population::mutants_of(Index deme, Index locus, std::span<const Chosen> chosen) {
    Clones& own = demes_.at(deme).clones;
    require_room(own, chosen.size(), resources.memory);
    Clones mutants = empty_like(own, chosen.size());
    for (std::size_t k = 0; k < chosen.size(); ++k) {
        const auto [_, row, count] = chosen[k];
        if (row >= own.size || count == 0 || count > own.counts[row] ||
            own.haplotypes.allele_at(row, locus) || (k > 0 && row <= chosen[k - 1].row)) {
            throw std::invalid_argument("the mutants do not fit the population");
        }
        mutants.copy_row(mutants.size++, own, row, count);
    }
    mutants.haplotypes.change(mutants.size, 2 * locus + 1);
    demes_[deme].model.landscape->evaluate(mutants.batch(), mutants.fitness.data(),
                                           resources.threads);
    own.reserve(own.size + mutants.size);
    return mutants;
}

void Population::mutate(Index locus, std::span<const Chosen> chosen, Lineages* lineages) {
    if (locus >= loci() || !std::ranges::is_sorted(chosen, {}, &Chosen::deme)) {
        throw std::invalid_argument("the mutants do not fit the population");
    }
    number_rows(lineages);
    collect_pieces();
    std::vector<std::pair<std::span<const Chosen>, Clones>> by_deme;
    while (!chosen.empty()) {
        const Index deme = chosen.front().deme;
        const std::span own(chosen.begin(),
                            std::ranges::upper_bound(chosen, deme, {}, &Chosen::deme));
        by_deme.emplace_back(own, mutants_of(deme, locus, own));
        chosen = chosen.subspan(own.size());
    }
    if (lineages != nullptr) {
        lineages->begin_generation(tables({}));
        for (auto& [_, mutants] : by_deme) {
            lineages->add_mutation_to_all(2 * locus + 1, mutants);
        }
    }
    for (const auto& [sources, mutants] : by_deme) {
        place_mutants(locus, sources, mutants);
    }
}

// If all of a row's individuals mutate, the mutants take its place. Otherwise they get a new row.
void Population::place_mutants(Index locus, std::span<const Chosen> sources,
                               const Clones& mutants) {
    Mutating stage{sources.front().deme, generation_, 2 * locus + 1, {}, 0};
    Clones& own = demes_[stage.deme].clones;
    for (std::size_t k = 0; k < sources.size(); ++k) {
        const auto [_, source, count] = sources[k];
        const Count before = own.counts[source];
        const Index target = count == before ? source : static_cast<Index>(own.size++);
        own.counts[source] -= count;
        own.copy_row(target, mutants, k);
        if (pedigree) {
            stage.parts.push_back({source, target, before, count, mutants.fitness[k]});
        }
    }
    demes_[stage.deme].forget_summaries();
    tally_is_of_all_ = false;
    if (pedigree) {
        const std::uint64_t block = mix(locus + golden_ratio * own.size); // One for each mutation
        stage.key =
            Stream(deme_seed(seed_, stage.deme), Purpose::ancestry, generation_, block).next();
        pedigree->add(std::move(stage));
    }
}

} // namespace outcross
