"""Nested lineages: their frequencies, their parents, and the runs that they pass through."""

import pickle

import numpy as np
import pytest

import outcross as oc
from support.models import state_of, storage

ASEXUAL = oc.Reassortment(0)


def adapting(num_loci=10**6, size=3000, rate=0.02, **options):
    landscape = oc.Landscape.from_selection_coefficients(0.05 + 0.04 * np.sin(np.arange(num_loci)))
    options = {"founders": 0, "mutation_rate": rate / num_loci, "seed": 1} | options
    if np.ndim(size):
        return oc.Metapopulation(landscape, ASEXUAL, size, oc.Islands(0.05), **options)
    return oc.Population(landscape, ASEXUAL, size, **options)


def genotypes_of(history):
    """Each lineage's set of loci with allele 1."""
    genotypes = [frozenset()]
    for parent, locus in zip(
        history["parent_lineage"][1:].values, history["lineage_locus"][1:].values, strict=True
    ):
        genotypes.append(genotypes[parent] ^ {locus})
    return genotypes


@pytest.mark.parametrize("size", [3000, [1000, 2000]], ids=str)
def test_with_infinite_sites_the_lineages_are_the_mutations_that_reach_the_frequency(size):
    population = adapting(size=size, rate=0.01)
    history = population.run(max_generations=200, record=[oc.Lineages(0.05), oc.Trajectories(0.05)])
    loci = history["lineage_locus"].values[1:]
    assert sorted(loci) == list(history["site"].values)
    assert len(loci) > 5
    ours, alleles = (
        history["lineage_frequencies"].values[:, 1:],
        history["trajectories"].sel(site=loci).values,
    )
    np.testing.assert_allclose(ours[alleles > 0.0026], alleles[alleles > 0.0026])
    assert (history["lineage_frequencies"][:, 0] == 1).all()
    coefficients = 2 * (population.landscape.additive)
    expected = [coefficients[list(own)].sum() for own in genotypes_of(history)]
    is_seen = history["lineage_fitness"].notnull().values
    assert is_seen.mean() > 0.9
    np.testing.assert_allclose(
        history["lineage_fitness"][is_seen], np.array(expected)[is_seen], atol=1e-8
    )


@pytest.mark.parametrize("kind", ["dense", "pieces"])
@pytest.mark.parametrize(("num_loci", "rate"), [(6, 0.1), (200, 0.5)])
def test_with_recurrent_mutation_each_individual_is_in_the_lineage_of_its_genotype(
    kind, num_loci, rate
):
    """At a tiny least frequency every lineage is listed, so its own share is its genotype's."""
    with storage(kind):
        population = adapting(num_loci, 200, rate)
        history = population.run(max_generations=60, record=[oc.Lineages(1e-6), "census"])
    populations = oc.observables.muller_tables(history)[1].query(
        "Generation == 60 and Population > 0"
    )
    genotypes, final = genotypes_of(history), population.haplotypes()
    found = [
        (genotypes[k], n)
        for k, n in zip(populations["Identity"], populations["Population"], strict=True)
    ]
    assert dict(found) == {
        frozenset(np.flatnonzero(row)): count
        for row, count in zip(final.alleles, final.counts, strict=True)
    }
    assert len(found) == len(final)


def test_a_genotype_that_died_out_arises_anew_in_its_new_parent():
    """Allele 1 at locus 0 and then at 1 makes 11 from 10. Later 11 is made from 01 instead."""

    def only(*rates):
        return {"mutation_rate": np.array(rates)}

    kill = oc.Landscape.from_table([0, 0, -np.inf, -np.inf])
    flat = oc.Landscape([0.0, 0.0])
    schedule = [
        oc.Change(1, **only(0, 0.3)),
        oc.Change(2, landscape=kill, **only(0, 0)),
        oc.Change(3, landscape=oc.Landscape.from_table([-np.inf, 0, 0, 0]), **only(0.3, 0)),
    ]
    population = oc.Population(
        flat, ASEXUAL, 1000, founders=0, schedule=schedule, seed=1, **only(0.3, 0)
    )
    history = population.run(max_generations=4, record=oc.Lineages(0.01))
    genotypes = genotypes_of(history)
    parents = [
        genotypes[history["parent_lineage"].values[k]]
        for k, own in enumerate(genotypes)
        if len(own) == 2
    ]
    assert parents == [{0}, {1}]


@pytest.mark.parametrize("how", ["checkpoint", "pickle", "go on"])
def test_looking_changes_nothing_and_a_run_resumes(how, tmp_path):
    options, record = (
        {"num_loci": 300, "rate": 0.3, "track_ancestry": True},
        [oc.Lineages(0.02), "census"],
    )
    plain, whole, parted = adapting(**options), adapting(**options), adapting(**options, threads=2)
    plain.evolve(90)
    expected = whole.run(max_generations=90, record=record, every=3)
    parted.run(max_generations=42, record=record, every=3, checkpoint=tmp_path / "part.npz")
    if how != "go on":
        parted = (
            oc.load(tmp_path / "part.npz")
            if how == "checkpoint"
            else pickle.loads(pickle.dumps(parted))
        )
    assert parted.run(max_generations=90, record=record, every=3, resume=True).equals(expected)
    assert state_of(plain) == state_of(whole) == state_of(parted)
    oc.io.write_netcdf(expected, tmp_path / "history.nc")
    assert oc.load(tmp_path / "history.nc").equals(expected)


def test_founders_that_differ_and_newcomers_descend_from_the_ancestor():
    population = adapting(3, 1000, 0, founders=oc.Haplotypes([[0, 0, 0], [1, 0, 0]], [3, 1]))

    def newcomers(own):
        if own.generation == 2:
            own.introduce([0, 1, 1], 500)
        return False

    with pytest.warns(oc.GenerationCapWarning):
        history = population.run(newcomers, max_generations=4, record="lineages")
    assert list(history["parent_lineage"].values) == [-1, 0, 0, 0]
    assert set(history["lineage_locus"].values) == {-1}
    assert list(history["lineage_frequencies"].values[0]) == [1, 0.75, 0.25, 0]
    assert history["lineage_frequencies"][-1, 1:].sum() == pytest.approx(1)


def test_lineages_end_at_zero_with_the_population():
    history = adapting(50, 500, 0.2, regulation=oc.Ceiling(0.6)).run(
        max_generations=200, record="lineages"
    )
    assert history.attrs["stopped_by"] == "extinction"
    assert not history["lineage_frequencies"][-1].any()
    oc.plot.muller(history, color="fitness")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"schedule": [oc.Change(50, mating=oc.Crossovers(0.1))]}, "do not nest.*Trajectories"),
        ({"modifiers": [oc.Modifier(0, outcrossing=0.1)]}, "modifier of outcrossing"),
        ({"engine": "frequencies"}, "cannot follow lineages"),
    ],
)
def test_what_cannot_nest_is_refused_before_any_generation(options, message):
    population = adapting(5, **options)
    with pytest.raises(ValueError, match=message):
        population.run(max_generations=100, record=[oc.Lineages()])
    assert population.generation == 0


def test_other_misuses_are_refused():
    population = adapting(5)
    with pytest.raises(ValueError, match="an ensemble cannot hold them"):
        population.ensemble(2, max_generations=3, record="lineages", every=1)
    population.run(max_generations=3, record="lineages")
    with pytest.raises(ValueError, match="the history to resume"):
        population.run(max_generations=9, record=oc.Lineages(0.5), resume=True)
    population.evolve(2)
    with pytest.raises(ValueError, match="evolved without recording lineages"):
        population.run(max_generations=9, record="lineages", resume=True)
    with (
        pytest.warns(UserWarning, match="lineages were last followed in generation 3"),
        pytest.raises(ValueError, match="do not nest"),
    ):
        population.run(lambda own: setattr(own, "mating", oc.Reassortment()), record="lineages")
    population.evolve(2)
    with pytest.raises(ValueError, match="no lineages were recorded"):
        oc.plot.muller(population.run(max_generations=2))


def test_the_bands_nest_and_those_that_touch_differ_in_colour():
    history = adapting(rate=0.05).run(max_generations=200, record=oc.Lineages(0.03), every=10)
    (bands,) = oc.plot.muller(history).collections
    paths, colors, parents = (
        bands.get_paths(),
        bands.get_facecolors(),
        history["parent_lineage"].values,
    )

    def edges(lineage, time):
        heights = paths[lineage].vertices[paths[lineage].vertices[:, 0] == time, 1]
        return (heights.min(), heights.max()) if len(heights) else (0, 0)

    for row, time in enumerate(history["generation"].values):
        for lineage in np.flatnonzero(history["lineage_frequencies"][row])[1:]:
            (low, high), outer = edges(lineage, time), edges(parents[lineage], time)
            assert high - low == pytest.approx(history["lineage_frequencies"][row, lineage].item())
            assert outer[0] - 1e-12 <= low < high <= outer[1] + 1e-12
            assert (colors[lineage] != colors[parents[lineage]]).any()


def paths_of(history):
    """Each lineage's mutations, from the ancestor down."""
    paths = [()]
    for parent, locus in zip(*(history[name].values[1:] for name in NESTING), strict=True):
        paths.append((*paths[parent], int(locus)))
    return paths


NESTING = "parent_lineage", "lineage_locus"


@pytest.mark.parametrize("through_a_file", [False, True])
def test_a_second_run_keeps_the_nesting(through_a_file, tmp_path):
    def common_at_the_end(history):
        last = history["lineage_frequencies"].values[-1]
        return {path: own for path, own in zip(paths_of(history), last, strict=True) if own > 0.05}

    whole = adapting(rate=0.05).run(max_generations=260, record=oc.Lineages(0.03))
    population = adapting(rate=0.05)
    population.run(max_generations=200, record=oc.Lineages(0.5), every=200)
    if through_a_file:
        population.save(tmp_path / "state.npz")
        population = oc.load(tmp_path / "state.npz")
    second = population.run(max_generations=60, record=oc.Lineages(0.03))
    assert common_at_the_end(second) == common_at_the_end(whole)
    assert max(map(len, common_at_the_end(second))) > 2
    assert (second["lineage_locus"][1:] >= 0).all()


def test_every_genotype_that_lived_has_its_fitness_however_seldom_lineages_are_noted():
    effects = np.linspace(0, 0.05, 5000)
    landscape = oc.Landscape.from_selection_coefficients(effects)
    population = oc.Population(
        landscape,
        oc.Reassortment(0),
        200,
        founders=0,
        mutation_rate=1e-5,
        back_mutation_rate=0,
        seed=1,
    )
    history = population.run(max_generations=1000, record=oc.Lineages(), every=100)
    expected = np.array([effects[list(path)].sum() for path in paths_of(history)])
    is_known = np.isfinite(history["lineage_fitness"].values)
    np.testing.assert_allclose(history["lineage_fitness"][is_known], expected[is_known], atol=1e-9)
    # The others are the first of two mutations in one birth, so each has one child just like it.
    frequencies = history["lineage_frequencies"].values
    for lineage in np.flatnonzero(~is_known):
        (child,) = np.flatnonzero(history["parent_lineage"] == lineage)
        np.testing.assert_array_equal(frequencies[:, lineage], frequencies[:, child])
    assert is_known.sum() > 50


def test_sex_is_no_obstacle_outside_the_run():
    population = adapting(5)
    sex = oc.Change(10, mating=oc.Reassortment(0.5))
    population.schedule = [sex, oc.Change(12, mating=oc.Reassortment(0))]
    population.run(max_generations=10, record="lineages")
    with pytest.raises(ValueError, match="do not nest"):
        population.run(max_generations=1, record="lineages")
    population.run(max_generations=3)
    assert population.run(max_generations=5, record="lineages").sizes["generation"] == 6


@pytest.mark.parametrize("damage", [lambda own: own * 0, lambda own: own + 10**6])
def test_a_damaged_list_of_traced_lineages_is_refused(damage, tmp_path):
    population = adapting(rate=0.05)
    population.run(max_generations=50, record="lineages")
    population.save(tmp_path / "good.npz")
    arrays = dict(np.load(tmp_path / "good.npz"))
    arrays["history.lineages.traced"] = damage(arrays["history.lineages.traced"])
    np.savez(tmp_path / "bad.npz", **arrays)
    with pytest.raises(oc.FileFormatError, match="traced lineages must exist, and differ"):
        oc.load(tmp_path / "bad.npz")


def test_mullers_tables_have_an_edge_even_if_no_lineage_arose():
    history = adapting(6, 200, 0).run(max_generations=3, record=["lineages", "census"])
    edges, populations = oc.observables.muller_tables(history)
    assert edges.values.tolist() == [[0, 1]]
    sizes = populations.pivot(index="Identity", columns="Generation", values="Population")
    assert sizes.values.tolist() == [history["census"].values.tolist(), [0] * 4]
