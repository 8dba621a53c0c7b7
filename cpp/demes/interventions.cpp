// What a laboratory does to a population between two generations: dilution and directed mutation.
#include "demes/population.hpp"
#include "random/binomial.hpp"

#include <map>

namespace outcross {
namespace {

// Mutants of one deme in which the same copies change are made together.
std::pair<Index, Index> group_of(const Chosen& some) { return {some.deme, some.copies}; }

bool can_mutate(std::span<const Deme> demes, Index locus, std::span<const Chosen> chosen) {
    std::map<std::pair<Index, Index>, Count> taken; // By deme and row
    for (std::size_t k = 0; k < chosen.size(); ++k) {
        const auto [deme, row, count, copies] = chosen[k];
        if (deme >= demes.size() || row >= demes[deme].clones.size ||
            (k > 0 && std::pair(group_of(chosen[k]), row) <=
                          std::pair(group_of(chosen[k - 1]), chosen[k - 1].row))) {
            return false;
        }
        const Clones& own = demes[deme].clones;
        const Count before =
            own.ploidy() > 1 ? std::exchange(taken[{deme, row}], taken[{deme, row}] + count) : 0;
        if (count == 0 || count > own.counts[row] - before || copies == 0 ||
            copies >> own.ploidy() != 0) {
            return false;
        }
        for (std::size_t copy = 0; copy < own.ploidy(); ++copy) {
            if ((copies >> copy & 1) != 0 &&
                own.haplotypes.allele_at(own.ploidy() * row + copy, locus)) {
                return false;
            }
        }
    }
    return true;
}

} // namespace

std::vector<Population::Diluted> Population::draw_dilution(std::span<const double> kept,
                                                           std::uint64_t key) {
    std::vector<Diluted> result;
    std::vector<Thinning> thinnings;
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
            thinnings.push_back(std::move(thinning));
        }
    }
    if (rows_left == 0 && !demes_.front().model.regulation.has_absolute_fitness()) {
        throw Extinction(generation_, nobody_survived_dilution);
    }
    for (Thinning& thinning : thinnings) {
        pedigree->add(std::move(thinning));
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
    const std::size_t stages = pedigree ? pedigree->stages().size() : 0;
    auto diluted = draw_dilution(next_kept_, 0);
    exchange(diluted);
    const std::uint64_t before = generation_;
    const auto restore = [&](Population*) {
        if (generation_ == before) {
            exchange(diluted);
            if (pedigree) {
                pedigree->keep_first(stages);
            }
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
    for (const Chosen& some : chosen) {
        mutants.copy_row(mutants.size++, own, some.row, some.count);
    }
    each_set_bit(chosen.front().copies, [&](std::size_t copy) {
        mutants.haplotypes.change(mutants.size, copy, 2 * locus + 1);
    });
    demes_[deme].model.landscape->evaluate(mutants.batch(), mutants.fitness.data(),
                                           resources.threads);
    return mutants;
}

void Population::mutate(Index locus, std::span<const Chosen> chosen, Lineages* lineages) {
    if (locus >= loci() || !can_mutate(demes_, locus, chosen)) {
        throw std::invalid_argument("the mutants do not fit the population");
    }
    number_rows(lineages);
    collect_pieces();
    std::vector<std::pair<std::span<const Chosen>, Clones>> groups;
    for (const std::span all = chosen; !chosen.empty();) {
        const Index deme = chosen.front().deme;
        const std::span own(chosen.begin(), std::ranges::upper_bound(
                                                chosen, group_of(chosen.front()), {}, group_of));
        groups.emplace_back(own, mutants_of(deme, locus, own));
        Clones& table = demes_[deme].clones;
        const auto rows = std::ranges::upper_bound(all, deme, {}, &Chosen::deme) -
                          std::ranges::lower_bound(all, deme, {}, &Chosen::deme);
        table.reserve(table.size + static_cast<std::size_t>(rows));
        chosen = chosen.subspan(own.size());
    }
    if (lineages != nullptr) {
        lineages->begin_generation(tables({}));
        for (auto& [_, mutants] : groups) {
            lineages->add_mutation_to_all(2 * locus + 1, mutants);
        }
    }
    for (const auto& [sources, mutants] : groups) {
        place_mutants(locus, sources, mutants);
    }
}

// If all of a row's individuals mutate, the mutants take its place. Otherwise they get a new row.
void Population::place_mutants(Index locus, std::span<const Chosen> sources,
                               const Clones& mutants) {
    Mutating stage{sources.front().deme, generation_, 2 * locus + 1, sources.front().copies, {}, 0};
    Clones& own = demes_[stage.deme].clones;
    for (std::size_t k = 0; k < sources.size(); ++k) {
        const Index source = sources[k].row;
        const Count count = sources[k].count;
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
        // Each mutation has a block of its own.
        const std::uint64_t block = mix(locus + golden_ratio * own.size) + (stage.copies - 1);
        stage.key =
            Stream(deme_seed(seed_, stage.deme), Purpose::ancestry, generation_, block).next();
        pedigree->add(std::move(stage));
    }
}

} // namespace outcross
