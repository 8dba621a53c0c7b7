import numpy as np
import pytest

import outcross as oc
from support import reference
from support.models import MATINGS, neutral

MAP = oc.GeneticMap("abcd", chromosomes="1112", positions=[0, 10, 30, 5])


@pytest.mark.parametrize("kind", MATINGS)
def test_recombination_fractions_follow_from_the_masks(kind):
    mating, masks = MATINGS[kind](6), reference.all_genotypes(6)
    differ = masks[:, :, None] != masks[:, None, :]
    expected = np.average(differ, axis=0, weights=reference.mask_probabilities(mating, 6))
    np.testing.assert_allclose(
        mating.recombination_fractions(6), mating.outcrossing_rate * expected, atol=1e-12
    )


def test_a_population_matches_a_map_to_its_founders_by_name():
    def rates(names):
        founders = oc.Haplotypes(np.eye(3), loci=oc.Loci(names))
        return oc.Population(neutral(3), oc.Crossovers(MAP), 10, founders=founders).mating.rate

    assert rates("acd").tolist() == [0.3, np.inf]
    with pytest.raises(ValueError, match="not in the order of the map"):
        rates("cad")
    with pytest.raises(ValueError, match="lacks 1 of the loci, first 'x'"):
        rates("axd")


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: oc.Reassortment(1.5), "outcrossing_rate must be between 0 and 1, got 1.5"),
        (lambda: oc.Reassortment(np.nan), "nan"),
        (lambda: oc.Reassortment("0.5"), "must be a number"),
        (lambda: oc.Crossovers(-0.1), "-0.1"),
        (lambda: oc.Crossovers([0.1, np.nan]), r"rate\[1\]"),
        (lambda: oc.Crossovers([0.1], circular=True), "one rate"),
        (lambda: oc.Crossovers(0.1, circular="no"), "circular"),
        (lambda: oc.Crossovers([0.1]).recombination_fractions(5), "span 2 loci"),
        (lambda: oc.GeneticMap("ab", chromosomes="11", positions=[2, 1]), "'b'.*backwards"),
        (lambda: oc.GeneticMap("abc", chromosomes="121", positions=[0, 0, 1]), "comes back"),
        (lambda: oc.Loci("aa"), "'a' is used twice"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises((ValueError, TypeError), match=message):
        build()
