"""A seed fixes the result, and looking changes nothing. Exact sampling is in `statistical`."""

import hashlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import outcross as oc
from support.models import LANDSCAPES, MATINGS, paper_population, state_of
from support.processes import python


def build(landscape, mating, num_loci, size, mutation=0.0, **options):
    if landscape == "table":
        num_loci = 10
    schedule = [oc.Change(2, size=size // 2, growth=1.3)]
    return oc.Population(
        LANDSCAPES[landscape](num_loci),
        MATINGS[mating](num_loci),
        size,
        mutation_rate=mutation,
        schedule=schedule,
        **{"seed": 5} | options,
    )


def digest_of_everything():
    digest = hashlib.sha256()
    for landscape in LANDSCAPES:
        for mating, num_loci in zip(MATINGS, (64, 100, 210, 65, 129, 9, 70), strict=True):
            population = build(landscape, mating, num_loci, 12_000, 1e-3)
            population.evolve(4)
            digest.update(repr((state_of(population), population.allele_entropy)).encode())
    return digest.hexdigest()


models = st.tuples(
    st.sampled_from(list(LANDSCAPES)),
    st.sampled_from(list(MATINGS)),
    st.sampled_from([7, 63, 64, 65, 129]),
    st.sampled_from([200, 40_000]),
    st.sampled_from([0, 1e-3]),
)


@settings(max_examples=60)
@given(models, st.sampled_from([2, 3, 7]))
def test_the_thread_count_changes_nothing(model, threads):
    one, many = build(*model, threads=1), build(*model, threads=threads)
    one.evolve(5)
    many.evolve(5)
    assert state_of(one) == state_of(many)


def test_nor_does_it_through_a_whole_clonal_sweep():
    one, many = (paper_population(0.1, 50_000, threads=threads) for threads in (1, 3))
    assert one.run(oc.Fixation()).identical(many.run(oc.Fixation()))
    assert state_of(one) == state_of(many)


@pytest.mark.parametrize("path", ["scalar", "avx2", "avx512"])
def test_the_vector_path_changes_nothing(path):
    if path not in oc.build_info()["simd_supported"]:
        pytest.skip(f"this processor has no {path}")
    code = """
        from engines.test_guarantees import digest_of_everything, oc
        print(oc.build_info()["simd"], digest_of_everything())
    """
    assert python(code, OUTCROSS_SIMD=path).stdout.split() == [path, digest_of_everything()]


def test_an_unknown_vector_path_is_refused():
    assert (
        "'sse9' is not a vector path"
        in python("import outcross", check=False, OUTCROSS_SIMD="sse9").stderr
    )


@settings(max_examples=40)
@given(models)
def test_looking_changes_nothing(model):
    plain, watched = build(*model), build(*model)
    plain.evolve(6)
    watched.run(lambda population: population.generation == 3, record=["ld_per_pair", "num_clones"])
    for _ in range(3):
        watched.haplotypes().sample(3)
        watched.copy().evolve()
        watched.evolve()
    assert state_of(plain) == state_of(watched)


def test_nor_does_tracking_crossovers():
    plain, tracked = (
        build("sum", "linear", 30, 3000, 1e-4, track_crossovers=track) for track in (False, True)
    )
    for population in (plain, tracked):
        population.evolve(12)
    assert state_of(plain) == state_of(tracked)


def test_another_seed_gives_another_result():
    first, second = (build("random", "linear", 64, 200, seed=seed) for seed in (1, 2))
    assert state_of(first) != state_of(second)
