"""A diploid population with the rest: records, changes, demes and what it refuses."""

import numpy as np
import pytest

import outcross as oc
from outcross._population.running import recorders
from support.ensembles import assert_replicates_are_copies
from support.models import LANDSCAPES, WITH_DOMINANCE, neutral, state_of

LOCI = 8
UNLINKED = oc.Diploid(oc.Reassortment())
MIXED = oc.Diploid(oc.Crossovers(0.05), selfing_rate=0.5, cloning_rate=0.4)
LANDSCAPE = WITH_DOMINANCE["dominant traits"](LOCI) + LANDSCAPES["random"](LOCI)


def diploids(size=200, mating=MIXED, **options):
    return oc.Population(LANDSCAPE, mating, size, **{"seed": 1} | options)


def world(**options):
    options = {"seed": 1} | options
    return oc.Metapopulation(LANDSCAPE, [MIXED, UNLINKED], [150, 60], oc.Islands(0.02), **options)


def test_sizes_count_individuals_and_frequencies_gene_copies():
    population = diploids(regulation=oc.ExactSize(), founders=0)
    population.evolve(2)
    population.mutate(3)
    assert (population.ploidy, population.census, population.individuals().size) == (2, 200, 200)
    assert population.allele_frequencies[3] == 1 / 400
    assert repr(population.haplotypes()) == "<Haplotypes: 400 gene copies in 2 rows, 8 loci>"
    population.mutate(3, 399)
    assert population.individuals().dosages[:, 3].tolist() == [2]
    assert population.mean_fitness == pytest.approx(LANDSCAPE.fitness(population.individuals())[0])
    with pytest.raises(ValueError, match="only 0 gene copies lack"):
        population.mutate(3)


def test_a_mostly_clonal_population_costs_its_clones():
    mating = oc.Diploid(oc.Crossovers(0.1), cloning_rate=1 - 1e-11)
    population = oc.Population(
        neutral(100), mating, 10**14, founders=[np.eye(2, 100)], mutation_rate=1e-14, seed=1
    )
    population.evolve(20)
    assert 100 < len(population._simulation.engine.counts(0)) < 50_000
    assert oc.observables.heterozygosity(population.individuals()) == pytest.approx(0.02)


def test_founders_keep_their_pairs_and_their_loci():
    loci = oc.Loci([f"m{k}" for k in range(LOCI)])
    founders = oc.Individuals([np.eye(2, LOCI), np.ones((2, LOCI))], [3, 1], loci=loci)
    now = diploids(founders=founders).individuals()
    assert (now.alleles.tolist(), now.counts.tolist()) == (founders.alleles.tolist(), [150, 50])
    assert now.loci == loci
    assert world(founders=[founders, 0]).individuals(1).dosages.tolist() == [[0] * LOCI]


@pytest.mark.parametrize("founders", [None, 0.5, np.full(LOCI, 0.01)])
@pytest.mark.parametrize("size", [5000, 10**12])
def test_founders_from_frequencies_are_in_hardy_weinberg_proportions(founders, size):
    clonal = oc.Diploid(oc.Reassortment(), cloning_rate=1)
    now = diploids(size, clonal, founders=founders).individuals()
    assert now.size == size
    assert abs(oc.observables.inbreeding_coefficient(now)) < 4 / np.sqrt(size * LOCI)


def test_individuals_move_whole():
    population, pair = diploids(founders=0), np.eye(2, LOCI)
    population.introduce(pair, 200)
    population.introduce(oc.Individuals([pair[::-1]], [2]), 50)
    other = population.split(100)
    population.migrate(other, 50)
    population.dilute(1.5)
    for own in (population, other):
        assert sorted(own.individuals().dosages.tolist()) == [[0] * LOCI, [1, 1] + [0] * 6]
    assert other.census == 150


def test_every_recorder_measures_what_its_observable_does():
    population, observables = diploids(300, mutation_rate=0.01), oc.observables
    refused = {"historic_crossovers", "lineages", *recorders.OF_BARCODES}
    history = population.run(
        max_generations=6, record=[name for name in recorders.NAMES if name not in refused]
    )
    now, last = population.individuals(), history.isel(generation=-1)
    fitness, copies = observables.fitness_statistics(now, LANDSCAPE), now.haplotypes()
    frequencies = observables.allele_frequencies(copies)
    ancestor = diploids(300).allele_frequencies > 0.5
    derived = np.where(ancestor, 1 - frequencies, frequencies)
    expected = {
        "allele_entropy": observables.allele_entropy(copies),
        "allele_frequencies": frequencies,
        "pairwise_diversity": observables.pairwise_diversity(copies),
        "segregating_sites": LOCI,
        "substitutions": 0,
        "divergence": derived.sum(),
        "trajectories": derived[last["site"]],
        "census": now.size,
        "mean_fitness": fitness.mean,
        "fitness_variance": fitness.variance,
        "additive_fitness": fitness.additive_mean,
        "epistatic_fitness": fitness.epistatic_mean,
        "additive_fitness_variance": fitness.additive_variance,
        "epistatic_fitness_variance": fitness.epistatic_variance,
        "genome_wide_ld": observables.genome_wide_ld(copies),
        "ld_per_pair": observables.genome_wide_ld(copies, per_pair=True),
        "participation_ratio": observables.participation_ratio(
            oc.Individuals(now.alleles, now.counts)
        ),
        "num_clones": len(now),
        "clone_labels": observables.largest_clones(now)[0],
        "clone_frequencies": observables.largest_clones(now)[1],
        "mean_outcrossing_rate": 0.3,
        "mean_crossover_rate": 0.05,
        "mean_mutation_rate": 0.01,
        "trait_means": observables.trait_statistics(now, LANDSCAPE).means,
        "trait_covariances": observables.trait_statistics(now, LANDSCAPE).covariances,
        "heterozygosity": observables.heterozygosity(now),
        "inbreeding_coefficient": observables.inbreeding_coefficient(now),
        "deme_census": now.size,
        "deme_mean_fitness": fitness.mean,
        "deme_allele_frequencies": [frequencies],
        "deme_pairwise_diversity": observables.pairwise_diversity(copies),
    }
    for name, value in expected.items():
        found = last[name].dropna("rank") if "rank" in last[name].dims else last[name]
        np.testing.assert_allclose(found, value, rtol=1e-6, err_msg=name)
    sampled = {"site_frequency_spectrum", "ld_by_distance", "inbreeding_depression"}
    assert set(history.data_vars) == {*expected, *sampled, "fst"}
    assert last["site_frequency_spectrum"].shape == (201,)
    depression = [
        observables.inbreeding_depression(now, LANDSCAPE, MIXED, seed=k) for k in range(20)
    ]
    assert abs(last["inbreeding_depression"] - np.mean(depression)) < 5 * np.std(depression)
    assert history.attrs["mating_ploidy"] == 2
    assert history.attrs["mating_selfing_rate"] == 0.5


def test_an_observable_that_is_recorded_gets_the_individuals():
    population = diploids()
    history = population.run(
        max_generations=2,
        record=[oc.observables.heterozygosity, oc.observables.participation_ratio],
    )
    assert history["heterozygosity"][-1] == oc.observables.heterozygosity(population.individuals())
    assert history["participation_ratio"][-1] == oc.observables.participation_ratio(
        population.individuals()
    )


def test_f_is_is_within_demes():
    apart = oc.Metapopulation(
        neutral(50),
        UNLINKED,
        [2000, 0, 1000],
        oc.Islands(0),
        founders=oc.PerDeme([0.1, 0, 0.9]),
        seed=1,
    )
    last = apart.run(
        max_generations=1,
        record=["inbreeding_coefficient", "heterozygosity", "inbreeding_depression"],
    ).isel(generation=-1)
    assert abs(last["inbreeding_coefficient"]) < 4 / np.sqrt(3000 * 50)
    assert last["heterozygosity"] == pytest.approx(
        oc.observables.heterozygosity(apart.individuals())
    )
    assert last["inbreeding_depression"] == 0
    assert oc.observables.inbreeding_coefficient(apart.individuals()) > 0.5


@pytest.mark.parametrize("build", [diploids, world])
def test_an_ensemble_records_inbreeding_in_the_core(build, monkeypatch):
    monkeypatch.setattr("outcross._population.ensemble.in_python.run_one", None)
    population = build(schedule=[oc.Change(2, mating=UNLINKED), oc.Change(3, dilution=2)])
    record = ["heterozygosity", "inbreeding_coefficient"]
    assert_replicates_are_copies(population, 4, max_generations=5, every=2, record=record)


def test_a_population_that_has_died_out_records_nan():
    population = diploids(regulation=oc.Ceiling(1e-9))
    record = [
        "heterozygosity",
        "inbreeding_coefficient",
        "inbreeding_depression",
        "site_frequency_spectrum",
    ]
    history = population.run(max_generations=3, record=record)
    assert history.attrs["stopped_by"] == "extinction"
    assert all(
        history[name][0].notnull().all() and history[name][-1].isnull().all() for name in record
    )


def test_feedback_sees_individuals_and_may_have_dominance():
    seen = []

    def only_heterozygotes(view):
        seen.append((view.census, view.individuals().size, view.haplotypes().size))
        return oc.Landscape(np.zeros(1), heterozygous_effects=100)

    clonal = oc.Diploid(oc.Reassortment(), cloning_rate=1)
    population = oc.Population(neutral(1), clonal, 100, feedback=only_heterozygotes, seed=1)
    population.evolve()
    assert (seen, population.individuals().dosages.tolist()) == ([(100, 100, 200)], [[1]])
    assert oc.DemeView.from_haplotypes(population.individuals()).allele_frequencies == 0.5


GRAPH = """
time_units: generations
demes:
- {name: old, epochs: [{start_size: 300, end_time: 60}]}
- {name: selfer, ancestors: [old], epochs: [{start_size: 4000, selfing_rate: 1}]}
- {name: other, ancestors: [old], epochs: [{start_size: 200, end_time: 5}, {cloning_rate: 0.5}]}
"""


def test_a_demes_file_gives_its_rates_and_counts_individuals(write):
    path, options = write("a.yaml", GRAPH), {"burn_in": 2, "seed": 1, "regulation": oc.ExactSize()}
    model = oc.Metapopulation.from_demes(path, neutral(50), UNLINKED, **options)
    model.evolve(model.present)
    assert model.deme_census.tolist() == [0, 4000, 200]
    rates = [(own.selfing_rate, own.cloning_rate) for own in model.mating]
    assert rates[1:] == [(1, 0), (0, 0.5)]
    assert oc.observables.inbreeding_coefficient(model.individuals("selfer")) == 1
    again = oc.Metapopulation.from_demes(path, neutral(50), UNLINKED, ploidy=2, **options)
    again.evolve(again.present)
    assert state_of(again) == state_of(model)
    with pytest.raises(ValueError, match="graph sets the selfing_rate"):
        oc.Metapopulation.from_demes(path, neutral(50), MIXED)
    with pytest.raises(ValueError, match=r"selfing_rate.*oc.Diploid"):
        oc.Metapopulation.from_demes(path, neutral(50), oc.Reassortment())


def test_a_rate_that_a_demes_file_lacks_is_the_matings(write):
    path = write("a.yaml", GRAPH.replace(", selfing_rate: 1", ""))
    mating = oc.Diploid(oc.Reassortment(), selfing_rate=0.9)
    model = oc.Metapopulation.from_demes(path, neutral(2), mating, burn_in=2, seed=1)
    model.evolve(model.present)
    assert model.mating[2] == oc.Diploid(oc.Reassortment(), selfing_rate=0.9, cloning_rate=0.5)


def haploids():
    return oc.Population(neutral(LOCI), oc.Reassortment(), 50)


REFUSED = {
    "modifiers need haploids": [
        lambda: diploids(modifiers=[oc.Modifier(0, mutation=2)]),
        lambda: setattr(diploids(), "modifiers", [oc.Modifier(0, mutation=2)]),
        lambda: diploids(schedule=[oc.Change(5, modifiers=[oc.Modifier(0, mutation=2)])]),
    ],
    "one genome of each individual": [
        lambda: diploids(track_crossovers=True),
        lambda: diploids().label(5),
        lambda: diploids().run(max_generations=1, record="barcode_counts"),
        lambda: diploids(mating=oc.Diploid(oc.Reassortment(), cloning_rate=1)).run(
            max_generations=1, record="lineages"
        ),
    ],
    "not their pairs": [
        lambda: diploids(engine="frequencies"),
        lambda: oc.theory.infinite_population(LANDSCAPE, MIXED, 1),
    ],
    "Ploidy is the same in all demes and cannot change": [
        lambda: setattr(diploids(), "mating", oc.Reassortment()),
        lambda: setattr(haploids(), "mating", MIXED),
        lambda: diploids(schedule=[oc.Change(5, mating=oc.Reassortment())]),
        lambda: oc.Metapopulation(LANDSCAPE, [MIXED, oc.Reassortment()], [5, 5], oc.Islands(0)),
    ],
    "cannot be in one population": [
        lambda: diploids().migrate(haploids(), 2),
        lambda: haploids().migrate(diploids(), 2),
        lambda: haploids().introduce(diploids().individuals()),
    ],
    "takes both copies": [
        lambda: diploids().introduce(np.ones(LOCI)),
        lambda: diploids().introduce(diploids().haplotypes()),
    ],
    "founders are diploid": [
        lambda: oc.Population(
            neutral(LOCI), oc.Reassortment(), 5, founders=diploids().individuals()
        ),
    ],
    "is haploid": [
        lambda: haploids().individuals(),
        lambda: haploids().run(max_generations=1, record="heterozygosity"),
        lambda: haploids().ensemble(2, max_generations=1, record="inbreeding_coefficient"),
    ],
    "sexual offspring is a clone of its own": [lambda: diploids(10**12)],
}


@pytest.mark.parametrize("reason", REFUSED)
def test_what_it_cannot_do_is_refused_with_a_reason(reason):
    for attempt in REFUSED[reason]:
        with pytest.raises((ValueError, MemoryError), match=reason):
            attempt()
