"""What loci know of themselves, and what a selection of them keeps."""

import pickle
import tracemalloc

import numpy as np
import pytest

import outcross as oc
from support.models import neutral

pytestmark = pytest.mark.filterwarnings("error::outcross.DataWarning")


def three(alleles=("CG", "TA", "GT")):
    return oc.Loci("xyz", chromosomes="112", positions=[4, 9, 2], alleles=alleles)


def test_alleles_follow_their_loci():
    sample = oc.Haplotypes([[0, 1, 1], [1, 1, 0]], loci=three([("C", "G"), ("GTA", "G"), "GT"]))
    assert sample.loci.alleles == (("C", "G"), ("GTA", "G"), ("G", "T"))
    assert sample.select(["z", "y"]).loci.alleles == (("G", "T"), ("GTA", "G"))
    varying = sample.sample(2, seed=1).segregating().loci
    assert (varying.names, varying.alleles) == (("x", "z"), (("C", "G"), ("G", "T")))
    assert pickle.loads(pickle.dumps(varying)).alleles == varying.alleles


def test_loci_differ_only_in_alleles_that_both_know():
    assert three() == three(None) == three([("C", None), "TA", "GT"])
    assert three() != three(["GC", "TA", "GT"])
    assert hash(three()) == hash(three(None))


@pytest.mark.parametrize(
    ("alleles", "problem"),
    [
        (["CG", "TA"], "3 locus names but 2 pairs of alleles"),
        (["CG", "TT", "GT"], "both alleles of locus"),
        (["CG", "TAC", "GT"], "must be two texts"),
        (["CG", ("T", "A C"), "GT"], "must be two texts without blanks"),
        (["CG", ("T", 1), "GT"], "must be two texts"),
    ],
)
def test_bad_alleles_are_refused(alleles, problem):
    with pytest.raises((TypeError, ValueError), match=problem):
        three(alleles)


def test_loci_without_names_keep_their_indices_through_any_selections():
    alleles = np.zeros((2, 200), int)
    alleles[0, [42, 151]] = 1
    whole = oc.Haplotypes(alleles)
    for some in (
        whole.segregating(),
        whole.select([42, 151]),
        whole.select(range(40, 160)).segregating(),
        whole.select([151, 7, 42]).select(["site42", "site151"]),
    ):
        assert some.loci.names == ("site42", "site151")
        assert some.loci.positions.tolist() == [42, 151]
        assert some.loci.base_numbers.tolist() == [43, 152]


def test_a_locus_without_a_name_may_be_selected_twice():
    twice = oc.Haplotypes([[0, 1], [1, 1]]).select([0, 0, 1])
    assert (twice.alleles.tolist(), twice.loci) == ([[0, 0, 1], [1, 1, 1]], None)


def test_ten_million_loci_without_names_cost_no_strings(tmp_path):
    """A string takes over 50 bytes, and a number 8."""
    length = 10**7
    alleles = np.zeros((2, length), bool)
    alleles[0, ::2] = True
    whole = oc.Haplotypes(alleles)
    tracemalloc.start()
    try:
        half = whole.segregating()
        again = pickle.loads(pickle.dumps(half.loci))
        assert again == half.loci
        assert half.select(["site9999998"]).loci.base_numbers.tolist() == [length - 1]
        held = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert held < 30 * len(half.loci)


def founded(founders):
    return oc.Population(neutral(3), oc.Reassortment(0), 4, founders=founders, seed=1)


def test_newcomers_whose_alleles_are_the_other_way_round_keep_their_bases():
    population = founded(oc.Haplotypes([[0, 0, 0]], loci=three()))
    other = oc.Haplotypes([[1, 0, 1]], loci=three(["CG", "AT", "GT"])).select(["z", "y", "x"])
    population.introduce(other)
    assert sorted(population.haplotypes().alleles.tolist()) == [[0, 0, 0], [1, 1, 1]]


def test_newcomers_with_other_alleles_give_a_warning():
    population = founded(oc.Haplotypes([[0, 0, 0]], loci=three()))
    with pytest.warns(oc.DataWarning, match="other alleles than the population.*T/C for T/A"):
        population.introduce(oc.Haplotypes([[0, 1, 0]], loci=three(["CG", "TC", "GT"])))


def test_every_engine_and_deme_hands_on_the_founders_loci(tmp_path):
    founders = oc.Haplotypes([[0, 1, 0], [1, 0, 1]], loci=three())
    for engine in ("clones", "frequencies"):
        world = oc.Metapopulation(
            neutral(3),
            oc.Reassortment(),
            [20, 20],
            oc.Islands(0.1),
            founders=founders,
            engine=engine,
            seed=1,
        )
        world.evolve(2)
        world.save(tmp_path / "a.npz")
        for own in (world, world.copy(), oc.load(tmp_path / "a.npz")):
            assert own.haplotypes(1).loci.alleles == founders.loci.alleles
