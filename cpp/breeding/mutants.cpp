// Mutation of the newborn, in either storage.
#include "breeding/breeder.hpp"
#include "pieces/editor.hpp"
#include "support/parallel.hpp"
#include "support/scratch.hpp"

namespace outcross {
namespace {

struct Hit {
    Index haplotype;
    Index locus;
    std::array<bool, 2> changes; // Whether it does, by the allele that it meets
};

void log_flips(Index haplotype, Differences changed, std::vector<Flip>* flips) {
    for (std::size_t k = 0; flips != nullptr && k < changed.size(); ++k) {
        flips->push_back({haplotype, changed[k]});
    }
}

// Copies the mutants among a block of the newborn. For each haplotype that is hit, it calls
// visit(haplotype, number of hits, next), which must call next() to draw each hit. The draws depend
// on no allele but the modifiers', and not on the storage.
template <Index Ploidy>
OUTCROSS_KERNEL void draw_hits(const Step& step, MutantCopies copies, Block block,
                               const auto& visit) {
    const Clones& parents = step.parents;
    const std::span mutants = copies.parents;
    const Mutation& mutation = *step.model.mutation;
    const Modifiers* modifiers = mutation.levels() > 1 ? step.model.modifiers.get() : nullptr;
    Stream stream = step.streams(Purpose::mutation, block.index);
    for (std::size_t i = block.begin; i < block.begin + block.size; ++i) {
        const auto row = static_cast<Index>(step.first_mutant + i);
        const bool copied = i < mutants.size();
        if (copied) {
            const Word* later =
                parents.haplotypes.data(mutants[std::min(i + 8, mutants.size() - 1)]);
            __builtin_prefetch(later);
            __builtin_prefetch(later + parents.haplotypes.width() - 1);
            step.offspring.copy_row(row, parents, mutants[i], 1);
        }
        const Mutation::Rates* rates = &mutation.rates(0);
        if (modifiers != nullptr) {
            const auto allele_at = [&](Index locus) {
                return step.offspring.haplotypes.allele_at(row, locus);
            };
            rates += modifiers->mutation_levels[copied ? copies.classes[mutants[i]]
                                                       : modifiers->class_of(allele_at)];
        }
        // A mutant diploid's first copy is hit with the chance q / (1 - (1 - q)²). If it is not,
        // the second must be.
        const bool is_first_hit =
            copied && (Ploidy == 1 || stream.uniform() * (2 - mutation.chance()) < 1);
        const bool is_second_hit = copied && !is_first_hit;
        for (Index copy = is_second_hit ? 1 : 0; copy < Ploidy; ++copy) {
            const std::size_t hits =
                rates->hits.count(stream, copy == 0 ? is_first_hit : is_second_hit);
            if (hits > 0) {
                const Index haplotype = Ploidy * row + copy;
                visit(haplotype, hits, [&]() OUTCROSS_INLINE {
                    const Index locus = rates->hits.site(stream);
                    const double uniform = stream.uniform();
                    const auto& kept = rates->kept[rates->kept.size() > 1 ? locus : 0];
                    return Hit{haplotype, locus, {uniform < kept[0], uniform < kept[1]}};
                });
            }
        }
    }
}

// Lists the alleles that the hits of one haplotype change, as differences from its genotype.
OUTCROSS_KERNEL void list_changes(std::size_t hits, const auto& next, const auto& allele_at,
                                  std::vector<Difference>& changed) {
    changed.clear();
    for (; hits > 0; --hits) {
        const Hit hit = next();
        const Index present = allele_at(hit.locus) ? 1 : 0;
        if (hit.changes[present]) {
            changed.push_back(2 * hit.locus + 1 - present);
        }
    }
    if (changed.size() > 1) { // A second hit must not undo the first.
        std::sort(changed.begin(), changed.end());
        changed.erase(std::unique(changed.begin(), changed.end()), changed.end());
    }
}

template <Index Ploidy>
void mutate_words(const Step& step, MutantCopies copies, Block block, std::vector<Flip>* flips) {
    Scratch<Difference> room;
    std::vector<Difference>& changed = *room;
    dispatch([&]() OUTCROSS_INLINE {
        draw_hits<Ploidy>(step, copies, block,
                          [&](Index haplotype, std::size_t hits, const auto& next) OUTCROSS_INLINE {
                              Word* genotype = step.offspring.haplotypes.words_of(haplotype);
                              list_changes(
                                  hits, next, [&](Index locus) { return allele(genotype, locus); },
                                  changed);
                              if (Ploidy == 1 && step.has_fitness(haplotype)) {
                                  step.offspring.fitness[haplotype] +=
                                      step.model.landscape->change(genotype, changed);
                              }
                              apply_differences(changed, genotype);
                              log_flips(haplotype, changed, flips);
                          });
    });
}

template <Index Ploidy>
void mutate_pieces(const Step& step, MutantCopies copies, Block block, std::vector<Flip>* flips) {
    PiecePool& pool = *step.offspring.haplotypes.pool();
    const Cutting cutting = pool.cutting;
    const Word* reference = pool.reference->words().data();
    PieceEditor editor(pool);
    Scratch<Difference> room;
    std::vector<Difference>& changed = *room;
    const auto apply = [&](std::span<const Hit> hits) OUTCROSS_INLINE {
        const Piece** pieces = step.offspring.haplotypes.pieces_of(hits[0].haplotype);
        const auto allele_at = [&](Index locus) OUTCROSS_INLINE {
            const Differences list = pieces[cutting.stretch_of(locus)]->list();
            return allele(reference, locus) != (short_lists::count_at(list, locus) > 0);
        };
        const Hit* unread = hits.data();
        list_changes(hits.size(), [&] { return *unread++; }, allele_at, changed);
        for (std::size_t first = 0, end = 0; first < changed.size(); first = end) {
            const Index locus = locus_of(changed[first]);
            const std::size_t stretch = cutting.stretch_of(locus);
            while (end < changed.size() && cutting.stretch_of(locus_of(changed[end])) == stretch) {
                ++end;
            }
            const Piece*& piece = pieces[stretch];
            if (end == first + 1 && allele(reference, locus) != (changed[first] % 2 == 1)) {
                piece = editor.with(piece, changed[first]);
            } else {
                piece = editor.changed(piece, {&changed[first], end - first});
            }
        }
        log_flips(hits[0].haplotype, changed, flips);
    };
    // The hits are drawn first, so that what each needs can be fetched from memory ahead of time.
    thread_local std::vector<Hit> drawn;
    std::vector<Hit>& waiting = drawn;
    const auto place_of = [&](std::size_t k) OUTCROSS_INLINE {
        const Hit hit = waiting[std::min(k, waiting.size() - 1)];
        return step.offspring.haplotypes.pieces_of(hit.haplotype) + cutting.stretch_of(hit.locus);
    };
    const auto apply_waiting = [&]() OUTCROSS_INLINE {
        constexpr std::size_t ahead = 8;
        for (std::size_t first = 0, end = 0; first < waiting.size(); first = end) {
            for (; end < waiting.size() && waiting[end].haplotype == waiting[first].haplotype;
                 ++end) {
                __builtin_prefetch(static_cast<const void*>(place_of(end + 3 * ahead)));
                prefetch(*place_of(end + ahead));
            }
            apply({&waiting[first], end - first});
            editor.finish_if_many();
        }
        waiting.clear();
    };
    waiting.clear();
    dispatch([&]() OUTCROSS_INLINE {
        draw_hits<Ploidy>(step, copies, block,
                          [&](Index, std::size_t hits, const auto& next) OUTCROSS_INLINE {
                              for (; hits > 0; --hits) {
                                  waiting.push_back(next());
                                  __builtin_prefetch(&reference[waiting.back().locus / word_bits]);
                              }
                              if (waiting.size() >= 1024) {
                                  apply_waiting();
                              }
                          });
        apply_waiting();
    });
    editor.finish();
}

} // namespace

void mutate_block(const Step& step, MutantCopies copies, Block block, std::vector<Flip>* flips) {
    const bool is_haploid = step.parents.ploidy() == 1;
    if (step.parents.haplotypes.is_sparse()) {
        (is_haploid ? mutate_pieces<1> : mutate_pieces<2>)(step, copies, block, flips);
    } else {
        (is_haploid ? mutate_words<1> : mutate_words<2>)(step, copies, block, flips);
    }
}

void mutate(const Step& step, MutantCopies copies) {
    std::vector<Flip>* flips = step.flips;
    const std::size_t newborn = step.offspring.size - step.first_mutant;
    const int threads = threads_for(newborn * step.parents.haplotypes.row_cost(), step.threads);
    constexpr std::size_t length = 512;
    std::vector<std::vector<Flip>> by_block(flips != nullptr ? ceil_div(newborn, length) : 0);
    parallel_blocks(newborn, length, threads, [&](Block block) OUTCROSS_INLINE {
        mutate_block(step, copies, block, flips != nullptr ? &by_block[block.index] : nullptr);
    });
    if (flips != nullptr) {
        for (const auto& part : by_block) {
            flips->insert(flips->end(), part.begin(), part.end());
        }
    }
}

} // namespace outcross
