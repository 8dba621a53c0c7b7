#include "population/population.hpp"

#include "tests/check.hpp"

#include <map>
#include <numeric>

using namespace outcross;
using check::require;

namespace {

using Census = std::map<std::vector<Word>, Count>;

constexpr std::array<std::size_t, 8> lengths{1, 63, 64, 65, 128, 129, 210, 700};

Census census_of(const Clones& clones) {
    Census census;
    for (std::size_t row = 0; row < clones.size; ++row) {
        census[{clones.genotype(row), clones.genotype(row + 1)}] += clones.counts[row];
    }
    return census;
}

std::vector<double> small_values(std::size_t size) {
    Stream stream(size, Purpose::founders, 1, 0);
    std::vector<double> values(size);
    std::ranges::generate(values, [&] { return 0.01 * (stream.uniform() - 0.5); });
    return values;
}

std::shared_ptr<Landscape> rich_landscape(std::size_t loci) {
    auto landscape = std::make_shared<Landscape>(loci);
    landscape->add(additive_component(small_values(loci)));
    landscape->add(random_component(0.2, 1, loci));
    if (loci < 300) {
        landscape->add(pairwise_component(small_values(loci * loci), loci));
    }
    const std::vector<Index> starts{0, 1, 2};
    const std::vector<Index> members{0, static_cast<Index>(loci - 1)};
    landscape->add(sparse_component(starts, members, small_values(2), loci));
    return landscape;
}

Population evolved(std::size_t loci, const Recombination& recombination, bool track, int threads) {
    Population population(random_clones(loci, track, 9000, 1, threads), false, rich_landscape(loci),
                          recombination, {.size = 9000, .seed = 1, .threads = threads});
    population.set_mutation(Mutation(std::vector(loci, 1e-3), std::vector(loci, 1e-4)));
    for (int generation = 0; generation < 4; ++generation) {
        population.step();
    }
    return population;
}

TEST(allele_counts_match_a_plain_loop) {
    Stream stream(1, Purpose::founders, 2, 0);
    for (const std::size_t loci : lengths) {
        for (const Count most : {1ULL, 3ULL, 2000ULL, 1ULL << 36}) {
            Clones clones = random_clones(loci, false, most == 1 ? 140000 : 5001, 1, 1);
            std::vector<Count> expected(loci);
            for (std::size_t row = 0; row < clones.size; ++row) {
                clones.counts[row] = 1 + stream.next() % most;
                clones.genotype(row)[0] |= 1; // A fixed allele fills its counter fastest.
                for (std::size_t locus = 0; locus < loci; ++locus) {
                    expected[locus] += allele(clones.genotype(row), locus) ? clones.counts[row] : 0;
                }
            }
            AlleleCounts whole;
            whole.extend(clones, clones.size, 1);
            require(whole.ones == expected, "one thread");
            AlleleCounts staged(clones.size / 2);
            staged.extend(clones, clones.size / 3, 3);
            staged.extend(clones, clones.size, 3);
            require(staged.ones == expected, "three threads, in stages from the middle");
            require(staged.individuals == std::accumulate(clones.counts.data(),
                                                          &clones.counts[clones.size], Count{0}),
                    "individuals");
        }
    }
}

TEST(merging_keeps_every_individual_and_the_boundary) {
    for (const std::size_t loci : lengths) {
        const Clones kinds = random_clones(loci, true, 7000, 1, 1);
        Stream stream(1, Purpose::founders, 3, 0);
        Clones clones(loci, true);
        clones.prepare(20000);
        for (std::size_t row = 0; row < clones.size; ++row) {
            clones.copy_row(row, kinds, stream.below(static_cast<Index>(kinds.size)));
        }
        Clones head = copy_of(clones, false);
        head.size = 9000;
        const Census before = census_of(clones);
        require(merge_duplicates(clones, 9000, 2) == census_of(head).size(), "the boundary");
        require(census_of(clones) == before && clones.size == before.size(), "distinct rows");
    }
}

TEST(threads_paths_and_tracking_leave_the_same_clones) {
    const std::string path = simd_path_name();
    for (const std::size_t loci : lengths) {
        std::vector<double> rates = std::vector(loci - 1, 2.0 / static_cast<double>(loci));
        const auto one_chromosome = Recombination::linear(rates, 0.7);
        if (loci > 1) {
            rates[loci / 2] = HUGE_VAL;
        }
        for (const auto& recombination :
             {Recombination::reassortment(loci, 0.9), Recombination::circular(loci, 0.02, 1),
              one_chromosome, Recombination::linear(rates, 0.5)}) {
            force_simd_path("scalar");
            Population plain = evolved(loci, recombination, false, 1);
            force_simd_path(path);
            Population other = evolved(loci, recombination, true, 3);
            require(census_of(plain.clones()) == census_of(other.clones()), "the same clones");
            require(plain.weights().mean_fitness() == other.weights().mean_fitness(), "fitness");
        }
    }
}

TEST(stored_fitness_is_that_of_the_genotype_and_padding_stays_zero) {
    for (const std::size_t loci : lengths) {
        const Population population =
            evolved(loci, Recombination::reassortment(loci, 0.5), false, 2);
        const Clones& clones = population.clones();
        const auto landscape = rich_landscape(loci);
        for (std::size_t row = 0; row < clones.size; row += 37) {
            double alone = 0;
            landscape->evaluate(clones.view().slice(row, 1), &alone, 1);
            require(alone == clones.fitness[row], "fitness, whatever the batch");
            const Word last = clones.genotype(row)[clones.words - 1];
            require(loci % word_bits == 0 || last >> (loci % word_bits) == 0, "padding");
        }
    }
}

TEST(a_population_near_fixation_has_few_rows) {
    Population population(random_clones(4, true, 50000, 1, 1), false, rich_landscape(4),
                          Recombination::linear({0.3, 0.3, 0.3}, 1), {.size = 50000});
    for (int generation = 0; generation < 60; ++generation) {
        population.step();
        require(population.clones().size <= 16, "merged rows");
    }
    require(population.weights().dominant().has_value(), "the run reaches a dominant clone");
}

TEST(a_gaps_history_goes_with_the_locus_to_its_left) {
    Clones strains(70, true);
    strains.prepare(2);
    for (std::size_t row = 0; row < 2; ++row) {
        strains.genotype(row)[0] = row * ~Word{0};
        strains.genotype(row)[1] = row * 63;
        strains.counts[row] = 500;
        std::fill_n(strains.cargo.crossovers(row), 70, 1000.0F * static_cast<float>(row));
    }
    Population population(std::move(strains), false, std::make_shared<Landscape>(70),
                          Recombination::linear(std::vector(69, 0.05), 1), {.size = 1000});
    population.step();
    const Clones& clones = population.clones();
    for (std::size_t row = 0; row < clones.size; ++row) {
        for (std::size_t gap = 0; gap < 69; ++gap) {
            const bool left = allele(clones.genotype(row), gap);
            const float added = clones.cargo.crossovers(row)[gap] - (left ? 1000.0F : 0.0F);
            const float least = left != allele(clones.genotype(row), gap + 1) ? 1.0F : 0.0F;
            require(added >= least && added < 10, "the parent's history, plus new crossovers");
        }
    }
}

TEST(a_step_that_throws_changes_nothing) {
    const auto landscape = std::make_shared<Landscape>(70);
    Population population(random_clones(70, false, 500, 1, 1), false, landscape,
                          Recombination::reassortment(70, 1), {.size = 500});
    const Census before = census_of(population.clones());
    const auto fails = [&] {
        try {
            population.step();
        } catch (const std::runtime_error&) {
            return population.settings.generation == 0 && census_of(population.clones()) == before;
        }
        return false;
    };
    population.settings.max_clones = 100;
    require(fails(), "too many clones");
    population.settings = {.size = 1e-12};
    require(fails(), "extinction");
    population.settings = {.size = 500};
    landscape->set_callback([](Genotypes, double*) { throw std::runtime_error("no"); });
    require(fails(), "a failing fitness function");
}

} // namespace
