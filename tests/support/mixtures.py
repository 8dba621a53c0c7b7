"""Random mixtures of the package's features, and the ways of running one that must not matter.

A new feature adds its options to `mixtures` if it changes the result, and to `ways` if it must not.
"""

import contextlib
import dataclasses
import json
import pickle
import warnings

import numpy as np
from hypothesis import strategies as st

import outcross as oc
from outcross import _core
from support.models import (
    ALL_LANDSCAPES,
    DIPLOID_MATINGS,
    LANDSCAPES,
    MATINGS,
    logging_births,
    overdominant,
    stabilising,
    state_of,
    storage,
)

GENERATIONS = 20
"""Enough for the storage to be chosen again, which happens every 16."""


@dataclasses.dataclass(frozen=True)
class Mixture:
    """What decides the result."""

    engine: str
    ploidy: int
    num_loci: int
    sizes: tuple[int, ...]
    """More than one makes a Metapopulation."""
    landscapes: tuple[str, ...]
    matings: tuple[str, ...]
    migration: object
    founders: object
    mutations: float
    """In a genome."""
    one_way: bool
    deviation: float | None
    regulation: object
    feedbacks: tuple[str, ...]
    modifiers: tuple[str, ...]
    mating_type: int | None
    changes: tuple[str, ...]
    events: tuple[str, ...]
    start: str
    """One of `STARTS`."""
    seed: int


@dataclasses.dataclass(frozen=True)
class Way:
    """What must not."""

    threads: int = 1
    path: str = "scalar"
    storage: str = "dense"
    record: tuple[str, ...] | None = None
    every: int = 1
    tracking: str | None = None
    saving: str | None = None
    pause: int = 5
    logs_births: bool = False


def _each(values):
    return values[0] if len(values) == 1 else oc.PerDeme(values)


def _at_few_loci(num_loci):
    return oc.FrequencyDependence(np.where(np.arange(num_loci) % 97 < 2, 0.7, 0), 0.3)


def seasons(view):
    return (0.5 - view.allele_frequencies) * (view.generation % 3) / len(view.allele_frequencies)


def rivals(view):
    """It looks at its own genotypes and at the next deme."""
    other = view.demes[(view.deme + 1) % len(view.demes)]
    shares = other.allele_frequencies if other.census else 0.5
    return (shares - 0.4 + 1 / len(view.haplotypes())) / len(view.allele_frequencies) + (
        0 * view.allele_frequencies
    )


FEEDBACKS = {
    "none": lambda num_loci: None,
    "all loci": lambda num_loci: oc.FrequencyDependence(1 / num_loci),
    "few loci": _at_few_loci,
    "function": lambda num_loci: seasons,
    "other demes": lambda num_loci: rivals,
}

MODIFIERS = {
    "mutator": lambda num_loci, matings: oc.Modifier(num_loci - 1, mutation=1.5),
    "asexual": lambda num_loci, matings: oc.Modifier(
        0, outcrossing=-min(mating.outcrossing_rate for mating in matings)
    ),
    "hot spot": lambda num_loci, matings: (
        oc.Modifier(2)
        if any(isinstance(mating, oc.Reassortment) for mating in matings)
        else oc.Modifier(2, crossovers=4, gaps=range(0, num_loci - 1, 3))
    ),
}


def _later_mating(mixture):
    crossovers = oc.Crossovers(2 / mixture.num_loci)
    return crossovers if mixture.ploidy == 1 else oc.Diploid(crossovers, selfing_rate=0.5)


CHANGES = {
    "feedback": lambda mixture: oc.Change(7, feedback=_at_few_loci(mixture.num_loci)),
    "bottleneck": lambda mixture: oc.Change(
        3, size=30, growth=1.6, final_size=mixture.sizes[0] + 30
    ),
    "seasons": lambda mixture: oc.Change(6, every=5, size=60, growth=1.3),
    "dilution": lambda mixture: oc.Change(0, every=5, dilution=2.5),
    "dilution of a deme": lambda mixture: oc.Change(
        11, dilution=40, deme=0 if len(mixture.sizes) > 1 else None
    ),
    "landscape": lambda mixture: oc.Change(8, landscape=LANDSCAPES["nk"](mixture.num_loci)),
    "mating": lambda mixture: oc.Change(4, every=9, mating=_later_mating(mixture)),
    "no scaling": lambda mixture: oc.Change(12, switch_off="fitness_deviation"),
    "mutation": lambda mixture: oc.Change(
        9, mutation_rate=_each([(1 + k) / 4 / mixture.num_loci for k in range(len(mixture.sizes))])
    ),
}


def _introduce(population):
    deme = {"deme": 1} if isinstance(population, oc.Metapopulation) else {}
    alleles = np.arange(population.num_loci) % 2
    population.introduce(alleles if population.ploidy == 1 else [alleles, 0 * alleles], 11, **deme)


def _divide(population):
    if isinstance(population, oc.Population) and min(population.size, population.census) > 9:
        population.split(6).migrate(population, 2)


def _label(population):
    if population._simulation.settings.engine == "clones":
        population.label(30, locus=population.num_loci // 2)


def _mutate(population):
    locus = population.num_loci - 2
    copies = population.ploidy * population.census
    lacking = round(copies * (1 - np.nan_to_num(population.allele_frequencies[locus])))
    if lacking:
        population.mutate(locus, 1 + lacking // 2)


def _reschedule(population):
    population.schedule = [*population.schedule[1:], oc.Change(13, every=3, dilution=1.5)]


EVENTS = {
    "dilute": lambda population: population.dilute(1.7),
    "mutate": _mutate,
    "reschedule": _reschedule,
    "label": _label,
    "introduce": _introduce,
    "divide": _divide,
    "assign": lambda population: setattr(population, "back_mutation_rate", 1e-3),
}


STARTS = {
    "full": lambda sizes: None,
    "first deme only": lambda sizes: [sizes[0] // 2] + [0] * (len(sizes) - 1),
    "last deme only": lambda sizes: [0] * (len(sizes) - 1) + [sizes[-1]],
    "one individual": lambda sizes: [1] + [0] * (len(sizes) - 1),
}
"""The founders in each deme. With one individual, many populations die out."""


def _subsets(names):
    return st.lists(st.sampled_from(list(names)), unique=True, max_size=3).map(tuple)


@st.composite
def mixtures(draw):
    engine = draw(st.sampled_from(["clones", "clones", "clones", "frequencies"]))
    few = engine == "frequencies"
    is_haploid = few or draw(st.booleans())
    num_loci = draw(st.sampled_from([5, 8] if few else [6, 64, 65, 130, 300, 2000]))
    demes = draw(st.sampled_from([1, 1, 2, 5]))
    size = draw(st.sampled_from([100, 10**9] if few else [60, 500, 9000 if num_loci < 999 else 99]))
    costly = {"pairwise", "clustered", "sum", "traits", "sparse"} if num_loci > 999 else set()
    unfit = costly | ({"table", "dosage table"} if num_loci > 8 else set())

    def for_demes(names):
        count = draw(st.sampled_from([1, demes]))
        return tuple(draw(st.sampled_from(list(names))) for _ in range(count))

    regulation = draw(st.sampled_from([None, None, oc.ExactSize(), oc.Ceiling(1.3)]))
    return Mixture(
        engine,
        1 if is_haploid else 2,
        num_loci,
        tuple(size // (1 + deme) for deme in range(demes)),
        for_demes(
            [name for name in (LANDSCAPES if is_haploid else ALL_LANDSCAPES) if name not in unfit]
        ),
        for_demes(MATINGS if is_haploid else DIPLOID_MATINGS),
        draw(st.sampled_from([oc.Islands(0.1), oc.SteppingStones(0.4, circular=True)])),
        draw(st.sampled_from([None, 0, 1, 0.02])),
        draw(st.sampled_from([0, 0.02, 0.6])),
        draw(st.booleans()),
        None if isinstance(regulation, oc.Ceiling) else draw(st.sampled_from([None, None, 0.1])),
        regulation,
        for_demes(["none", "none", *FEEDBACKS]),
        draw(st.just(()) | _subsets(MODIFIERS)) if is_haploid else (),
        draw(st.sampled_from([None, None, None, 3])) if is_haploid else None,
        draw(_subsets(CHANGES)),
        draw(_subsets(name for name in EVENTS if is_haploid or name != "label")),
        draw(st.sampled_from(["full", "full", *STARTS])),
        draw(st.integers(0, 2**64 - 1)),
    )


RECORDS = [
    None,
    ("allele_entropy", "mean_fitness", "census"),
    ("allele_frequencies", "participation_ratio", "trajectories"),
    ("num_clones", "fst", "divergence"),
    ("allele_frequencies", "deme_census", "deme_allele_frequencies"),
]
OF_PAIRS = ["heterozygosity", "inbreeding_coefficient"]

ways = st.builds(
    Way,
    threads=st.sampled_from([1, 2, 5]),
    path=st.sampled_from(_core.supported_simd_paths()),
    storage=st.sampled_from(["auto", "dense", "sparse", "pieces"]),
    record=st.sampled_from(RECORDS),
    every=st.sampled_from([1, 7]),
    tracking=st.sampled_from([None, "track_ancestry", "track_crossovers"]),
    saving=st.sampled_from([None, "checkpoint", "pickle", "copy"]),
    pause=st.integers(0, GENERATIONS // 2),
    logs_births=st.booleans(),
)


@contextlib.contextmanager
def vector_path(name):
    before = _core.simd_path()
    _core.force_simd_path(name)
    try:
        yield
    finally:
        _core.force_simd_path(before)


@contextlib.contextmanager
def without_expected_warnings():
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"deme \d+ is empty in generation")
        warnings.filterwarnings("ignore", r"every individual has allele \d at the mating type")
        warnings.filterwarnings("ignore", "lineages were last followed")
        yield


def found(mixture, way):
    length = mixture.num_loci
    landscape = _each([ALL_LANDSCAPES[name](length) for name in mixture.landscapes])
    matings = [
        MATINGS[name](length, mating_type=mixture.mating_type)
        if mixture.ploidy == 1
        else DIPLOID_MATINGS[name](length)
        for name in mixture.matings
    ]
    options = {
        "seed": mixture.seed,
        "founders": mixture.founders,
        "mutation_rate": mixture.mutations / length,
        "back_mutation_rate": 0 if mixture.one_way else None,
        "fitness_deviation": mixture.deviation,
        "regulation": mixture.regulation,
        "modifiers": [MODIFIERS[name](length, matings) for name in mixture.modifiers],
        "feedback": _each([FEEDBACKS[name](length) for name in mixture.feedbacks]),
        "schedule": [CHANGES[name](mixture) for name in mixture.changes],
        "threads": way.threads,
        "engine": mixture.engine,
    }
    crossing = all(isinstance(mating, oc.Crossovers) for mating in matings)
    can_track = "label" not in mixture.events if way.tracking == "track_ancestry" else crossing
    if mixture.engine == "clones" and way.tracking and can_track:
        options[way.tracking] = True
    start = STARTS[mixture.start](mixture.sizes)
    if len(mixture.sizes) > 1:
        return oc.Metapopulation(
            landscape,
            _each(matings),
            mixture.sizes,
            mixture.migration,
            initial_sizes=start,
            **options,
        )
    return oc.Population(
        landscape, matings[0], mixture.sizes[0], initial_size=start and start[0], **options
    )


def _saved_and_loaded(population, how, folder):
    if how == "checkpoint":
        population.save(folder / "state.npz")
        metadata = json.loads(np.load(folder / "state.npz")["metadata"].tobytes())
        functions = [
            next(
                own for own in (seasons, rivals, stabilising, overdominant) if own.__name__ in name
            )
            for name in metadata["functions"]
        ]
        return oc.Population.load(folder / "state.npz", functions=functions)
    if how == "pickle":
        return pickle.loads(pickle.dumps(population))
    return population.copy() if how == "copy" else population


def _lineages_nest(mixture):
    is_asexual = set(mixture.matings) == {"asexual"} and "mating" not in mixture.changes
    return is_asexual and mixture.engine == "clones"


def outcome(mixture, way, folder):
    """The final state. With ancestry, the genealogy must also agree with the population."""

    def evolve(population, until):
        if way.record is None:
            population.evolve(until - population.generation)
        else:
            left = until - population.generation
            record = [*way.record, *["lineages"] * _lineages_nest(mixture)]
            record += OF_PAIRS * (mixture.ploidy == 2)
            population.run(max_generations=left, record=record, every=way.every)
            population.evolve(until - population.generation)  # A run ends early at extinction.

    with (
        vector_path(way.path),
        storage(way.storage),
        logging_births(way.logs_births, 7),
        without_expected_warnings(),
    ):
        population = found(mixture, way)
        try:
            population = _saved_and_loaded(population, way.saving, folder)
            evolve(population, way.pause)
            population = _saved_and_loaded(population, way.saving, folder)
            population.threads = way.threads
            evolve(population, GENERATIONS // 2)
            for name in mixture.events:
                EVENTS[name](population)
            population = _saved_and_loaded(population, way.saving, folder)
            evolve(population, GENERATIONS)
        except oc.ExtinctionError:
            return "extinct", _saved_and_loaded(population, way.saving, folder).generation
        population = _saved_and_loaded(population, way.saving, folder)
        if not population.census:
            return "emptied"
        if population._simulation.past is not None:
            _assert_sample_is_of_the_population(population)
        if "label" in mixture.events and mixture.engine == "clones":
            counts = population.run(max_generations=0, record="barcode_counts")["barcode_counts"]
            return state_of(population), counts.values.tolist()
        return state_of(population)


def _assert_sample_is_of_the_population(population):
    trees = population.tree_sequence(min(3, population.census))
    sampled = np.zeros((trees.num_samples, population.num_loci), np.uint8)
    sampled[:, trees.sites_position.astype(int)] = trees.genotype_matrix(alleles=("0", "1")).T
    snapshot = population.haplotypes() if population.ploidy == 1 else population.individuals()

    def genotypes(alleles):
        individuals = alleles.reshape(-1, population.ploidy, population.num_loci)
        return {frozenset(copy.tobytes() for copy in own) for own in individuals}

    assert genotypes(sampled) <= genotypes(snapshot.alleles)
