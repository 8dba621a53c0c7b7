#include "counting/heterozygotes.hpp"
#include "storage/choice.hpp"
#include "tests/check.hpp"
#include "tests/models.hpp"

using namespace outcross;
using check::require;

namespace {

constexpr std::array<std::size_t, 6> lengths{1, 6, 64, 65, 129, 700};

std::shared_ptr<Landscape> landscape_of_pairs(std::size_t loci) {
    auto landscape = std::make_shared<Landscape>(loci, 2);
    const std::vector<double> values = small_values(2 * loci);
    landscape->add(
        dominance_component(std::span(values).first(loci), 0, std::span(values).last(loci)));
    if (loci < 100) {
        landscape->add(pairwise_component(small_values(loci * loci), loci));
    }
    if (loci == 6) {
        landscape->add(table_component(small_values(64), loci));
        landscape->add(dosage_table_component(small_values(729), loci));
    }
    const std::vector<Index> starts{0, 1, 2};
    const std::vector<Index> members{0, static_cast<Index>(loci - 1)};
    landscape->add(sparse_component(starts, members, small_values(2), loci));
    landscape->add(random_pair_component(0.2, 1, loci)); // Last, since it is not rounded
    return landscape;
}

Mating diploid_mating(Meiosis meiosis, double selfing_rate, double cloning_rate) {
    return {std::make_shared<Meiosis>(std::move(meiosis)), 1 - cloning_rate, 2, selfing_rate};
}

// The individuals, their mean fitness, and their heterozygous loci.
auto outcome(Clones founders, const Mating& mating, double size, double mutation_rate,
             int generations, int threads) {
    const auto landscape = landscape_of_pairs(founders.loci());
    Population population = single(std::move(founders), landscape, mating, size, mutation_rate);
    population.resources.threads = threads;
    for (int generation = 0; generation < generations; ++generation) {
        population.step();
    }
    const Clones& clones = population.demes()[0].clones;
    return std::tuple(census_of(clones), population.mean_fitness(),
                      count_heterozygous(clones, threads));
}

TEST(diploids_are_the_same_for_any_threads_path_and_storage) {
    const std::string path = simd_path_name();
    for (const std::size_t loci : lengths) {
        std::vector rates(loci - 1, 2.0 / static_cast<double>(loci));
        if (loci > 1) {
            rates[loci / 2] = HUGE_VAL;
        }
        for (const Mating& mating : {diploid_mating(Meiosis::reassortment(loci), 0.3, 0.2),
                                     diploid_mating(Meiosis::circular(loci, 0.01), 0, 0.9),
                                     diploid_mating(Meiosis::linear(rates), 0.9, 0)}) {
            const auto run = [&](int threads) {
                return outcome(random_clones(loci, 2, false, 3000, 1, threads), mating, 3000, 1e-3,
                               3, threads);
            };
            force_simd_path("scalar");
            const auto plain = run(1);
            force_simd_path(path);
            for (const char* storage : {"dense", "sparse", "pieces"}) {
                force_storage(storage);
                const auto other = run(3);
                force_storage("auto");
                require(other == plain, storage);
            }
        }
    }
}

// A long run, in which alleles fix and pieces are collected many times.
TEST(diploids_on_shared_pieces_are_those_of_dense_storage) {
    constexpr std::size_t loci = 9000;
    const auto run = [&](const char* storage) {
        Clones founder(HaplotypeStore(loci, 2));
        founder.prepare(1);
        std::fill_n(founder.haplotypes.words_of(0), founder.haplotypes.width(), 0);
        founder.counts[0] = 60;
        force_storage(storage);
        const auto result =
            outcome(std::move(founder), diploid_mating(Meiosis::linear(loci, 2e-4), 0.5, 0.1), 60,
                    2e-4, 300, 2);
        force_storage("auto");
        return result;
    };
    const auto dense = run("dense");
    require(std::get<2>(dense) > 0, "some loci are heterozygous");
    for (const char* storage : {"auto", "sparse", "pieces"}) {
        require(run(storage) == dense, storage);
    }
}

} // namespace
