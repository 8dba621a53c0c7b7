// Times each kernel of the engine on one thread, on every vector path of this processor.
// Usage: kernels [individuals]
#include "breeding/gamete_counts.hpp"
#include "haploids/mating_pool.hpp"
#include "tests/models.hpp"

#include <chrono>
#include <cmath>
#include <cstdio>
#include <string>

using namespace outcross;

namespace {

// Prints the best of several runs, in nanoseconds for each of `items`.
void report(const std::string& name, std::size_t items, const std::function<void()>& kernel) {
    std::printf("%-44s", name.c_str());
    for (const auto& path : supported_simd_paths()) {
        force_simd_path(path);
        double best = 1e300;
        for (int run = 0; run < 9; ++run) {
            const auto start = std::chrono::steady_clock::now();
            kernel();
            const std::chrono::duration<double, std::nano> time =
                std::chrono::steady_clock::now() - start;
            best = std::min(best, time.count());
        }
        std::printf("%9.2f", best / static_cast<double>(items));
    }
    std::printf("\n");
}

std::vector<double> small_values(std::size_t size) {
    Stream stream(1, Purpose::founders, 0, 0);
    std::vector<double> values(size);
    std::ranges::generate(values, [&] { // Rounded, as a landscape's are
        return std::rint(0.002 * (stream.uniform() - 0.5) * 0x1p50) * 0x1p-50;
    });
    return values;
}

void time_fitness(const std::string& name, std::size_t size, std::size_t loci,
                  ComponentPtr component) {
    Landscape landscape(loci);
    landscape.add(std::move(component));
    Clones clones = random_clones(loci, 1, false, size, 1, 1);
    report("fitness: " + name, clones.size,
           [&] { landscape.evaluate(clones.batch(), clones.fitness.data(), 1); });
}

void time_landscapes(std::size_t size) {
    time_fitness("equal effects", size, 100, additive_component(std::vector(100, 0.002)));
    time_fitness("random", size, 100, random_component(0.07, 1, 100));
    time_fitness("pairwise", size, 100, pairwise_component(small_values(10000), 100));
    time_fitness("unequal effects, L = 1000", size, 1000, additive_component(small_values(1000)));
    std::vector<Index> starts{0};
    std::vector<Index> loci;
    for (Index pair = 0; pair < 1000; ++pair) {
        loci.insert(loci.end(), {pair, (7 * pair + 1) % 1000});
        starts.push_back(2 * pair + 2);
    }
    time_fitness("1000 sparse pairs, L = 1000", size, 1000,
                 sparse_component(starts, loci, small_values(1000), 1000));
}

void time_stages(const std::string& name, std::size_t size, const Mating& mating) {
    const std::size_t loci = mating.meiosis->loci();
    const auto landscape = std::make_shared<Landscape>(loci);
    landscape->add(random_component(0.07, 1, loci));
    Population population = single(random_clones(loci, 1, false, size, 1, 1), landscape, mating,
                                   static_cast<double>(size));
    for (int generation = 0; generation < 8; ++generation) {
        population.step();
    }
    const Clones& parents = population.demes()[0].clones;
    const GameteRates rates{static_cast<double>(size), mating.chance(), 0};
    const Streams streams{1, 1};
    Weights weights;
    GameteCounts gametes;
    MatingPool pool;
    Clones offspring(HaplotypeStore{loci});
    std::printf("%s, per individual\n", name.c_str());
    report("  weigh", size, [&] { weights.compute(parents, parents.fitness.data(), 1, 1); });
    report("  draw gametes", size, [&] { gametes.draw(parents, weights, rates, streams, 1); });
    offspring.prepare(gametes.survivors() + gametes.newborn());
    report("  copy survivors, list gametes", size, [&] { gametes.apply(parents, offspring, 1); });
    Model model = population.demes()[0].model;
    model.mutation = std::make_shared<Mutation>(loci, std::array{1e-4}, std::array{1e-4});
    Step step{model, parents, offspring, streams};
    step.first_mutant = step.first_recombinant = gametes.survivors();
    report("  mate", size, [&] { pool.mate(step, gametes.gametes(), weights, nullptr); });
    report("  mutate recombinants", size, [&] { mutate(step, {}); });
    report("  sample for duplicates", size, [&] { worth_merging(parents); });
    report("  count alleles", size, [&] { AlleleCounts().extend(parents, parents.size, 1); });
    report("  copy and merge (a snapshot)", size, [&] {
        Clones copy = copy_of(parents, false);
        merge_duplicates(copy, 0, 1);
    });
    report("  whole generation, random epistasis", size, [&] { population.step(); });
}

} // namespace

int main(int argc, char** argv) try {
    const std::size_t size = argc > 1 ? std::stoul(argv[1]) : 100000;
    std::printf("%-44s", "nanoseconds");
    for (const auto& path : supported_simd_paths()) {
        std::printf("%9s", path.c_str());
    }
    std::printf("\n");
    time_landscapes(std::min<std::size_t>(size, 100000));
    time_stages("reassortment, r = 0.5", size, mating_of(Meiosis::reassortment(100), 0.5));
    time_stages("reassortment, r = 0.1", size, mating_of(Meiosis::reassortment(100), 0.1));
    time_stages("crossovers, rate 0.02", size,
                mating_of(Meiosis::linear(std::vector(99, 0.02)), 1));
    time_stages("reassortment, r = 1, L = 1000", size, mating_of(Meiosis::reassortment(1000), 1));
    return 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
