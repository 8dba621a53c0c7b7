"""What a feedback function can see besides its deme's allele frequencies."""

import gc
import weakref

import numpy as np
import pytest
from scipy import special

import outcross as oc
from outcross._engines.parents import Parents
from support.models import state_of, storage
from support.stats import assert_close

KINDS = [("clones", "dense"), ("clones", "sparse"), ("clones", "pieces"), ("frequencies", "dense")]


def islands(feedback, engine="clones", **options):
    return oc.Metapopulation(
        oc.Landscape([0.1, -0.1, 0, 0.05]),
        oc.Crossovers(0.1),
        [60, 40, 50],
        oc.Islands(0.1),
        feedback=feedback,
        mutation_rate=0.02,
        engine=engine,
        seed=1,
        **options,
    )


def same(first, second):
    return np.array_equal(first.alleles, second.alleles) and np.array_equal(
        first.counts, second.counts
    )


@pytest.mark.parametrize(("engine", "form"), KINDS)
@pytest.mark.parametrize("threads", [1, 2])
def test_every_function_sees_all_demes_as_they_were_before_the_generation(engine, form, threads):
    seen = []

    def looking(view):
        assert view.demes[view.deme] is view
        seen.append([(own.census, own.allele_frequencies, own.haplotypes()) for own in view.demes])
        return 0.1 * view.allele_frequencies

    with storage(form):
        population = islands(looking, engine, threads=threads)
        blind = islands(lambda view: 0.1 * view.allele_frequencies, engine)
        for _ in range(20):
            census, shares = population.deme_census, population.deme_allele_frequencies
            snapshots = [population.haplotypes(deme) for deme in range(3)]
            seen.clear()
            population.evolve()
            assert len(seen) == 3
            for demes in seen:
                assert [own[0] for own in demes] == census.tolist()
                np.testing.assert_allclose([own[1] for own in demes], shares)
                assert all(map(same, [own[2] for own in demes], snapshots))
        blind.evolve(20)
    assert state_of(population) == state_of(blind)


def test_nothing_is_looked_up_unless_it_is_asked_for(monkeypatch):
    asked = []
    for name in ("census", "frequencies", "snapshot"):
        plain = getattr(Parents, name)
        spy = lambda self, deme, name=name, plain=plain: asked.append(name) or plain(self, deme)  # noqa: E731
        monkeypatch.setattr(Parents, name, spy)
    islands(lambda view: view.allele_frequencies * len(view.demes)).evolve(3)
    assert not asked
    islands(oc.PerDeme([lambda view: view.demes[-1].allele_frequencies, None, None])).evolve(1)
    assert asked == ["census", "frequencies"]


@pytest.mark.parametrize("engine", ["clones", "frequencies"])
def test_a_retried_generation_sees_what_has_changed_since(engine):
    sizes = []

    def failing_once(view):
        sizes.append(view.haplotypes().size)
        return np.zeros(4) if len(sizes) > 1 else None

    population = islands(failing_once, engine)
    with pytest.raises(TypeError):
        population.evolve()
    population.introduce([1, 1, 1, 1], 7, deme=0)
    population.evolve()
    assert sizes[:2] == [60, 67]


def test_a_kept_view_keeps_its_answers_and_refuses_new_questions():
    views = []

    def keeping(view):
        views.append(view)
        if view.deme == 0:
            view.haplotypes()
        return np.zeros(4)

    population = islands(keeping)
    first = population.haplotypes(0)
    population.evolve(2)
    assert same(views[0].haplotypes(), first)
    assert views[1].allele_frequencies.shape == (4,)
    for question in (views[1].haplotypes, lambda: views[1].demes):
        with pytest.raises(ValueError, match="the population has moved on"):
            question()


def test_an_empty_deme_is_among_the_demes():
    def looking(view):
        assert view.demes[1].census == 0
        assert np.isnan(view.demes[1].allele_frequencies).all()
        view.demes[1].haplotypes()

    with pytest.raises(ValueError, match="deme 1 is empty in generation 0; look at its census"):
        islands(looking, initial_sizes=[5, 0, 0]).evolve()
    with pytest.raises(IndexError, match="there is no deme 3 among 3"):
        islands(lambda view: view.demes[3]).evolve()


def test_a_function_can_be_tried_on_snapshots():
    snapshots = [oc.Haplotypes([[0, 1], [1, 1]], [3, 1]), oc.Haplotypes([[1, 0]], [5])]
    view = oc.DemeView.from_haplotypes(snapshots, deme=1, generation=4)
    assert (view.census, view.generation, view.haplotypes()) == (5, 4, snapshots[1])
    assert view.demes[0].allele_frequencies.tolist() == [0.25, 1]
    assert len(oc.DemeView.from_haplotypes(snapshots[0]).demes) == 1
    with pytest.raises(ValueError, match="from_haplotypes"):
        oc.DemeView([0.5], census=10).haplotypes()


def test_an_infinite_population_has_one_deme_and_no_individuals():
    model = oc.Landscape([0.1]), oc.Reassortment(0)
    result = oc.theory.infinite_population(
        *model, generations=2, feedback=lambda view: -0.2 + 0 * view.demes[0].allele_frequencies
    )
    np.testing.assert_allclose(result["allele_frequencies"], 0.5)
    with pytest.raises(ValueError, match="no individuals to list"):
        oc.theory.infinite_population(
            *model, generations=1, feedback=lambda view: view.haplotypes()
        )


@pytest.mark.parametrize("engine", ["clones", "frequencies"])
def test_a_population_with_a_function_is_freed(engine):
    population = islands(lambda view: view.demes[0].allele_frequencies, engine)
    population.evolve()
    held = weakref.ref(population._simulation.engine)
    del population
    gc.collect()
    assert held() is None


@pytest.mark.parametrize("engine", ["clones", "frequencies"])
def test_two_species_follow_their_recursion(engine):
    """Had the parasite seen the host's offspring, it would be a generation ahead."""

    def chase(view):
        return (1 if view.deme else -1) * (view.demes[1 - view.deme].allele_frequencies - 0.5)

    size = 10**14
    population = oc.Metapopulation(
        oc.Landscape([0.0]),
        oc.Reassortment(0),
        [size] * 2,
        oc.Islands(0),
        founders=oc.PerDeme([[0.7], [0.4]]),
        feedback=chase,
        engine=engine,
        seed=1,
    )
    history = population.run(max_generations=30, record="deme_allele_frequencies")
    shares = history["deme_allele_frequencies"].values[:, :, 0]
    expected = special.expit(special.logit(shares[:-1]) + [-1, 1] * (shares[:-1, ::-1] - 0.5))
    assert_close(shares[1:], expected, np.sqrt(expected * (1 - expected) / size))
