"""Any mixture of features has one result, for any threads, path, storage, recording and saving.

`OUTCROSS_MIXTURES=2000 pytest tests/engines/test_mixtures.py` tries more of them.
"""

import contextlib
import os
import warnings

from hypothesis import given, settings

import outcross as oc
from support.ensembles import assert_replicates_are_copies
from support.mixtures import GENERATIONS, OF_PAIRS, Way, found, mixtures, outcome, vector_path, ways
from support.models import storage


@settings(max_examples=int(os.environ.get("OUTCROSS_MIXTURES", 180)))
@given(mixture=mixtures(), way=ways)
def test_a_mixture_has_one_result(tmp_path, mixture, way):
    assert outcome(mixture, way, tmp_path) == outcome(mixture, Way(), tmp_path)


IN_THE_CORE = ["allele_frequencies", "mean_fitness", "deme_census", "fst", "allele_entropy"]


@settings(max_examples=int(os.environ.get("OUTCROSS_MIXTURES", 180)) // 2)
@given(mixture=mixtures(), way=ways)
def test_the_replicates_of_a_mixture_are_its_copies(mixture, way):
    with vector_path(way.path), storage(way.storage), warnings.catch_warnings(action="ignore"):
        population = found(mixture, way)
        with contextlib.suppress(oc.ExtinctionError):
            population.evolve(min(way.pause, 2))
        record = [*(way.record or IN_THE_CORE), *OF_PAIRS * (mixture.ploidy == 2)]
        how = {"max_generations": GENERATIONS, "record": record}
        assert_replicates_are_copies(population, 3, oc.Absorption(1), every=way.every, **how)
