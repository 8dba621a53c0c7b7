"""Wherever Ctrl-C falls, every part of a population is left at one and the same moment."""

import threading

import numpy as np
import pytest

import outcross as oc
from support.interrupting import each_interruption
from support.models import LANDSCAPES, stabilising, state_of

# The exception can fall in a generator that is being finalised, where Python only reports it.
pytestmark = pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")

LOCI, GENERATIONS = 6, 3
ADDITIVE, PAIRWISE = LANDSCAPES["additive"](LOCI), LANDSCAPES["pairwise"](LOCI)
SCHEDULE = [oc.Change(1, size=30, growth=1.5, landscape=PAIRWISE), oc.Change(2, dilution=2)]
OPTIONS = {"seed": 1, "mutation_rate": 0.02, "threads": 1}


def clones(landscape=ADDITIVE, **options):
    return oc.Population(landscape, oc.Crossovers(0.1), 40, **OPTIONS | options)


def diploids(**options):
    mating = oc.Diploid(oc.Crossovers(0.1), selfing_rate=0.3, cloning_rate=0.5)
    return oc.Population(ADDITIVE, mating, 40, **OPTIONS | options)


def world(**options):
    return oc.Metapopulation(
        ADDITIVE, oc.Crossovers(0.1), [20, 20], oc.Islands(0.2), **OPTIONS | options
    )


def moment(population):
    sizes = population.sizes.tolist() if hasattr(population, "num_demes") else population.size
    return state_of(population), sizes, population.landscape, population.mutation_rate


RUNS = {
    "trajectories": (lambda: clones(schedule=SCHEDULE), ["trajectories", "census"]),
    "recorded in bulk": (clones, ["allele_entropy", "mean_fitness"]),
    "frequencies": (lambda: clones(engine="frequencies", schedule=SCHEDULE), ["census"]),
    "a function": (lambda: clones(oc.Landscape.from_function(LOCI, stabilising)), ["census"]),
    "diploids": (
        lambda: diploids(schedule=SCHEDULE),
        ["heterozygosity", "inbreeding_coefficient"],
    ),
    "diploids one by one": (diploids, ["num_clones", "inbreeding_coefficient"]),
    "demes": (world, ["deme_census"]),
    "lineages": (
        lambda: oc.Population(ADDITIVE, oc.Reassortment(0), 40, founders=0, **OPTIONS),
        ["lineages", "census"],
    ),
    "feedback": (
        lambda: clones(feedback=lambda view: view.allele_frequencies, regulation=oc.Ceiling(2)),
        ["census"],
    ),
}


@pytest.mark.parametrize(
    "name", ["trajectories", *(pytest.param(name, marks=pytest.mark.slow) for name in [*RUNS][1:])]
)
def test_an_interrupted_run_resumes_to_the_same_history(name):
    build, record = RUNS[name]

    def run(population, until=GENERATIONS):
        return population.run(max_generations=until, record=record, resume=True)

    reference, moments = build(), []
    for generation in range(GENERATIONS + 1):
        whole = run(reference, generation)
        moments.append(moment(reference))
    for population, place in each_interruption(build, run):
        assert moment(population) == moments[population.generation], place
        if (history := population.history) is not None:
            assert history.attrs["generations"] == population.generation, place
            assert history["generation"][-1] >= population.generation - 1, place
        assert run(population).identical(whole), place
        assert moment(population) == moments[-1], place


@pytest.mark.slow
def test_the_checkpoint_of_an_interrupted_run_resumes_too(tmp_path):
    path = tmp_path / "state.npz"

    def build():
        path.unlink(missing_ok=True)
        return clones()

    def run(population):
        return population.run(
            max_generations=1, record="trajectories", checkpoint=path, resume=True
        )

    whole = run(build())
    for population, place in each_interruption(build, run):
        assert run(oc.Population.load(path) if path.exists() else population).identical(whole), (
            place
        )


def pair(build=clones, **options):
    populations = [build(seed=seed, **options) for seed in (1, 2)]
    for population in populations:
        population.evolve(2)
    return populations


def future(populations):
    """The populations now, and what they become: also in their next draws and their genealogies."""
    found = [moment(population) for population in populations]
    for population in populations:
        if isinstance(population, oc.Population):
            found.append(state_of(population.split(3)))
        population.evolve(1)
        found.append(moment(population))
        if population._simulation.past is not None:
            found.append(population.tree_sequence(4).tables.edges.asdict()["parent"].tolist())
    return found


TRACKED = {"track_ancestry": True}
DIPLOID = TRACKED | {"build": diploids}
SELFING = oc.Diploid(oc.Reassortment(), selfing_rate=1)
CHANGES = {
    "label": (pair, {}, lambda both: both[0].label(5)),
    "introduce": (pair, TRACKED, lambda both: both[0].introduce(np.ones(LOCI), 5)),
    "assign a size": (pair, TRACKED, lambda both: setattr(both[0], "size", 25)),
    "assign a landscape": (pair, TRACKED, lambda both: setattr(both[0], "landscape", PAIRWISE)),
    "evolve": (pair, TRACKED | {"schedule": SCHEDULE}, lambda both: both[0].evolve()),
    "migrate": (pair, TRACKED, lambda both: both[0].migrate(both[1], 7)),
    "split": (pair, TRACKED, lambda both: both[0].split(9)),
    "dilute": (pair, TRACKED, lambda both: both[0].dilute(2)),
    "mutate": (pair, TRACKED, lambda both: both[0].mutate(1, 3)),
    "mutate frequencies": (pair, {"engine": "frequencies"}, lambda both: both[0].mutate(1, 3)),
    "assign a schedule": (
        pair,
        TRACKED,
        lambda both: setattr(both[0], "schedule", [oc.Change(2, dilution=2)]),
    ),
    "remember": (pair, TRACKED, lambda both: both[0].remember(3)),
    "migrate between frequencies": (
        pair,
        {"engine": "frequencies"},
        lambda both: both[0].migrate(both[1], 7),
    ),
    "introduce diploids": (pair, DIPLOID, lambda both: both[0].introduce(np.eye(2, LOCI), 5)),
    "mutate diploids": (pair, DIPLOID, lambda both: both[0].mutate(1, 20)),
    "migrate diploids": (pair, DIPLOID, lambda both: both[0].migrate(both[1], 7)),
    "assign selfing": (pair, DIPLOID, lambda both: setattr(both[0], "mating", SELFING)),
    "assign by deme": (
        lambda **options: [world(**options)],
        TRACKED,
        lambda only: setattr(only[0], "mutation_rate", oc.PerDeme([0.1, 0])),
    ),
}


@pytest.mark.parametrize(
    "name",
    [*list(CHANGES)[:2], *(pytest.param(name, marks=pytest.mark.slow) for name in [*CHANGES][2:])],
)
def test_a_change_from_outside_happens_whole_or_not_at_all(name):
    build, options, change = CHANGES[name]
    changed = build(**options)
    change(changed)
    outcomes, seen = [future(build(**options)), future(changed)], set()
    assert outcomes[0] != outcomes[1]
    for populations, place in each_interruption(lambda: build(**options), change):
        outcome = future(populations)
        assert outcome in outcomes, place
        seen.add(outcomes.index(outcome))
    assert 0 in seen


@pytest.mark.slow
def test_an_interrupted_snapshot_leaves_the_past_whole():
    def build():
        population = clones(track_ancestry=True, ancestry_memory=1e5)
        population.evolve(256)
        return population

    reference = build()
    reference.evolve(2)
    assert len(reference._simulation.past.snapshots) == 2
    edges = reference.tree_sequence(3).tables.edges
    for population, place in each_interruption(build, lambda population: population.evolve()):
        population.evolve(258 - population.generation)
        assert population.tree_sequence(3).tables.edges == edges, place


def test_a_change_that_fails_in_its_own_step_is_taken_back():
    lethal = oc.Landscape.from_table(np.full(2**LOCI, -np.inf))
    population = clones(schedule=[oc.Change(2, landscape=lethal, size=7)])
    population.evolve(2)
    before = moment(population)
    with pytest.raises(oc.ExtinctionError):
        population.evolve()
    assert moment(population) == before


def test_another_thread_can_use_a_population_after_an_error():
    population, seen = clones(), []
    with pytest.raises(ValueError, match="size"):
        population.size = -1
    thread = threading.Thread(target=lambda: seen.append(population.census), daemon=True)
    thread.start()
    thread.join(30)
    assert seen == [40]
