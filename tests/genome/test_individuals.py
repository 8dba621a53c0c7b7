"""Snapshots of diploids, and crosses between them."""

import pickle

import numpy as np
import pytest

import outcross as oc
from support.models import neutral, storage
from support.stats import assert_mean

PAIRS = np.array([[[0, 1, 1], [1, 0, 1]], [[1, 0, 1], [0, 1, 1]], [[0, 0, 1], [1, 1, 1]]])
LOCI = oc.Loci(["a", "b", "c"], chromosomes=["1", "1", "2"], positions=[5, 9, 2])


def named():
    return oc.Individuals(PAIRS, [1, 2, 4], loci=LOCI, names=["x", "y", "z"])


def test_it_keeps_the_pairs():
    for own in (named(), pickle.loads(pickle.dumps(named()))):
        assert np.array_equal(own.alleles, PAIRS)
        assert own.dosages.tolist() == [[1, 1, 2]] * 3
        assert (len(own), own.size, own.num_loci, own.loci) == (3, 7, 3, LOCI)
        assert repr(own) == "<Individuals: 7 individuals in 3 rows, 3 loci>"
    assert named().to_dataframe().loc["z"].to_dict() == {"a": 1, "b": 1, "c": 2, "count": 4}
    copies = named().haplotypes()
    assert np.array_equal(copies.alleles, PAIRS.reshape(6, 3))
    assert (copies.size, copies.names[:3], copies.loci) == (14, ("x_1", "x_2", "y_1"), LOCI)


def test_genotypes_are_the_same_in_either_order_but_not_in_another_phase():
    distinct = named().distinct()
    assert np.array_equal(distinct.alleles, PAIRS[[0, 2]])
    assert distinct.counts.tolist() == [3, 4]


def test_loci_are_chosen_in_both_copies():
    assert np.array_equal(named().segregating().alleles, PAIRS[:, :, :2])
    chosen = named().select(["c", "a"])
    assert np.array_equal(chosen.alleles, PAIRS[:, :, [2, 0]])
    assert (chosen.names, chosen.loci.names) == (("x", "y", "z"), ("c", "a"))


def test_a_sample_is_of_whole_individuals():
    whole = named().sample(7, seed=1)
    assert sorted(whole.alleles.tolist()) == sorted(PAIRS.repeat([1, 2, 4], axis=0).tolist())
    with pytest.raises(ValueError, match=r"size.*7"):
        named().sample(8)


def test_no_storage_shows_in_a_snapshot():
    found = []
    for name in ("dense", "sparse", "pieces"):
        with storage(name):
            mating = oc.Diploid(oc.Crossovers(1e-4), selfing_rate=0.5)
            population = oc.Population(
                neutral(900), mating, 300, founders=0, mutation_rate=2e-5, seed=1
            )
            population.evolve(40)
            now = population.individuals()
        again = oc.Individuals(now.alleles, now.counts)
        assert len(again.distinct()) == len(now) == len(now.sample(now.size).distinct())
        offspring = oc.cross(now, again, mating, 50, seed=1)
        parts = now.sample(20, seed=1).segregating(), offspring, now.haplotypes().distinct()
        found.append([part.alleles.tolist() for part in parts])
    assert found[0] == found[1] == found[2]


def test_a_snapshot_does_not_put_the_copies_in_order():
    population = oc.Population(neutral(40), oc.Diploid(oc.Reassortment()), 4000, seed=1)
    assert_mean(population.individuals().alleles[:, :, 0], 0.5)


def line(allele, **options):
    return oc.Individuals(np.full((1, 2, 3), allele), **options)


def test_an_f1_and_an_f2_follow_mendel():
    f1 = oc.cross(line(0), line(1), oc.Reassortment(), 10)
    assert f1.alleles.tolist() == [[[0, 0, 0], [1, 1, 1]]] * 10
    for second in (f1, None):
        f2 = oc.cross(f1, second, oc.Reassortment(), 10_000, seed=1)
        assert_mean(f2.dosages[:, :, None] == np.arange(3), [0.25, 0.5, 0.25])


def test_parents_are_drawn_by_their_counts_and_selfed_only_if_asked():
    lines = oc.Individuals([[[0], [0]], [[1], [1]]], [3, 1])
    selfing = oc.Diploid(oc.Reassortment(), selfing_rate=1)
    assert_mean(oc.cross(lines, lines, selfing, 5000, seed=1).dosages == 1, 2 * 0.75 * 0.25)
    assert set(oc.cross(lines, None, selfing, 500, seed=1).dosages.ravel()) == {0, 2}


def test_a_cross_matches_loci_and_a_map_by_name():
    other = oc.Individuals([[[1, 0, 0], [1, 0, 0]]], loci=oc.Loci(["c", "b", "a"]))
    genetic_map = oc.GeneticMap(
        ["z", "a", "b", "c"], chromosomes=["1"] * 4, positions=[0, 50, 50, 50]
    )
    f1 = oc.cross(line(0, loci=LOCI), other, oc.Crossovers(genetic_map), 1)
    assert (f1.dosages.tolist(), f1.loci) == ([[0, 0, 1]], LOCI)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: oc.Individuals([[0, 1, 2]]), "Dosages have no phase"),
        (lambda: oc.Individuals(PAIRS, [1, 2]), "3 genotypes but 2 counts"),
        (lambda: oc.Individuals(PAIRS, names="abcdef"), "3 genotypes but 6 names"),
        (lambda: oc.Individuals(PAIRS[:0]), "at least one"),
        (lambda: oc.cross(line(0).haplotypes(), None, oc.Reassortment(), 1), "first must be"),
        (lambda: oc.cross(line(0), line(1).select([0]), oc.Reassortment(), 1), "3 loci.*1"),
        (lambda: oc.cross(line(0), None, oc.Reassortment(0.5), 1), "outcrossing rate of 1"),
        (lambda: oc.cross(line(0), None, oc.Reassortment(), 0), "size"),
        (lambda: oc.cross(line(0), None, oc.Reassortment(), 10**9), "GB"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises((ValueError, TypeError, MemoryError), match=message):
        build()
